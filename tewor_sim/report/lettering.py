"""Text in plots. Users' names stay text, and fit the room that they get."""

from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

# Sizes in points.
SMALL, NORMAL, LARGE = 7.0, 8.0, 11.0
# It comes with matplotlib, so plots look the same on every computer.
_FAMILY = "DejaVu Sans"


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        # Matplotlib's list of fonts outlives fonts that were removed.
        return frozenset()


@cache
def _family_with(letter: str) -> str | None:
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        # The Last Resort font has every letter, but as a box.
        if (font.style, font.weight) == ("normal", 400) and "Last" not in font.name
    ]
    fonts.sort(key=lambda font: (font.name != _FAMILY, font.name))
    return next((font.name for font in fonts if ord(letter) in _letters_of(font.fname)), None)


def drawable(text: str) -> str:
    """A letter that no font has becomes its code: boxes would make two names look alike."""
    return "".join(c if c == "\n" or _family_with(c) else f"[U+{ord(c):04X}]" for c in text)


@cache
def _letter_width(letter: str) -> float:
    font = font_manager.FontProperties(family=[_family_with(letter) or _FAMILY], size=100)
    width, _, _ = text_to_path.get_text_width_height_descent(drawable(letter), font, ismath=False)
    return float(width) / 100


def width_of(text: str, size: float) -> float:
    """In points."""
    return size * sum(map(_letter_width, text))


def shortened(text: str, room: float, size: float) -> str:
    """At most `room` points wide. The middle goes, as names often differ only at the end."""
    kept, short = len(text), text
    while kept > 2 and width_of(short, size) > room:
        kept -= 1
        tail = max(kept // 3, 1)
        short = f"{text[: kept - tail]}…{text[-tail:]}"
    return short


def keep_literal(figure: Figure) -> None:
    """Have all text that is now in the figure drawn as it is written."""
    for text in figure.findobj(Text):
        written = text.get_text()
        others = {_family_with(letter) or _FAMILY for letter in written} - {_FAMILY}
        text.set_text(drawable(written))
        text.set(parse_math=False, usetex=False, fontfamily=[_FAMILY, *sorted(others)])
