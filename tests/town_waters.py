"""Small networks with moving levels, and ways to read their plots."""

import io
import warnings

from matplotlib.text import Text

from tewor_sim import Scenario


def reach(name, start, end, length=200, **more):
    sizes = {"length": length, "width": 5, "depth": 1, "segments": 4}
    return {"name": name, "from": start, "to": end, **sizes, **more}


def overflow(where, at=50, name="sewer", **more):
    return {"name": name, "reach": where, "at": at, "start": "2 h", "volume": 300, **more}


def culvert(name, start, end):
    return {"name": name, "from": start, "to": end, "length": 10, "diameter": 0.6, "invert": -0.9}


def weir(name, start, end):
    return {"name": name, "from": start, "to": end, "width": 2, "crest": 0, "b": 0.8}


def nodes(**places):
    return [{"name": name, "x": x, "y": y} for name, (x, y) in places.items()]


def town(**tables):
    defaults = {"name": "Town", "time": {"duration": "1 d"}, "hydraulics": {"mode": "dynamic"}}
    return Scenario(**defaults | {"initial": {"O2": 8}} | tables)


def ring(**changes):
    tables = {
        "reach": [reach("north", "a", "road"), reach("south", "a", "b"), reach("tail", "b", "c")],
        "culvert": [culvert("underpass", "road", "b")],
        "weir": [weir("sill", "c", "canal")],
        "outlet": [{"node": "canal"}],
        "overflow": [overflow("north")],
        "station": [{"name": "bridge", "reach": "south", "at": 150}],
    }
    return town(**tables | changes)


def texts(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text) if text.get_visible())


def labelled(artists, label):
    (artist,) = [artist for artist in artists if artist.get_label() == label]
    return artist


def draw(figures):
    with warnings.catch_warnings():
        # Such as a missing glyph, or a layout that collapsed.
        warnings.simplefilter("error", UserWarning)
        for figure in figures.values():
            figure.savefig(io.BytesIO(), dpi=40)
