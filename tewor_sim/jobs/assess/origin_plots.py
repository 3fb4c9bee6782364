"""Where the water at the stations came from, and which overflow is to blame for each score."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from tewor_sim.jobs.assess.maps import Key, Panel, map_page
from tewor_sim.language import say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.report.digits import origin_name
from tewor_sim.report.lowest import lowest_of
from tewor_sim.report.page import (
    INK,
    NORMAL,
    SMALL,
    add_legend,
    add_remark,
    new_page,
    shortened,
    storm_name,
    storms_of,
)
from tewor_sim.report.score_profile import SCORE_COLOURS
from tewor_sim.report.station_series import MOST_PANELS, worst_places
from tewor_sim.report.time_axis import TimeAxis
from tewor_sim.scenario.scenario import tables_of

# Strong colours for overflows, and pale ones for all other water. Each pair on one page also
# differs to those who lack red, green or blue cones.
_STRONG = ("#d55e00", "#5e3c99", "#009e73", "#882255", "#8073ac", "#8c510a")
_PALE = ("#56b4e9", "#bbcc33", "#99ddff", "#ffaabb")
_OTHER_OVERFLOWS, _OTHER_WATER, _INITIAL, _NOBODY = INK, "#eedd88", "#e3e3e3", "#a5a5a5"
_NAME = 78.0


def _largest(sizes: np.ndarray, among: np.ndarray, most: int) -> list[int]:
    return sorted(among[np.argsort(-sizes[among], kind="stable")[:most]].tolist())


def shares_at_stations(run: Result) -> Figure:
    values, time = values_of(run), TimeAxis.of(run)
    places, remarks = worst_places([run], MOST_PANELS)
    # By place, time and origin.
    shares = np.array([values[f"{own.prefix}share"][:, own.number] for own in places])
    kinds, reaches = values["origin_kind"], set(values["reach"].tolist())
    origins = zip(values["origin"].tolist(), kinds.tolist(), strict=True)
    names = [origin_name(name, kind, reaches) for name, kind in origins]
    layers = _layers(names, kinds, shares.max(axis=(0, 1)))
    heights = [max(85, 200 // len(places))] * len(places)
    figure, panels = new_page(
        [run], say("Where the water came from"), heights, 135 + 12 * len(places)
    )
    for axes, place, own in zip(panels, places, shares, strict=True):
        bands = axes.stackplot(
            time.times,
            [100 * own[:, members].sum(axis=1) for _, _, members in layers],
            labels=[label for label, _, _ in layers],
            colors=[colour for _, colour, _ in layers],
            linewidth=0,
        )
        moment = float(time.at(place.read(run, "min_o2_time")))
        line = axes.axvline(moment, color=INK, lw=0.8, linestyle=":", label=say("lowest oxygen"))
        axes.set(xlim=time.times[[0, -1]], ylim=(0, 100), ylabel=say("share (%)"))
        axes.set_title(place.label, fontsize=NORMAL, loc="left", pad=3)
    time.dress(panels[-1].xaxis)
    add_legend(panels[0], [*bands, line], columns=3)
    add_remark(figure, "\n".join(remarks))
    return figure


def _layers(
    names: list[str], kinds: np.ndarray, peaks: np.ndarray
) -> list[tuple[str, str, list[int]]]:
    """Each band's label, colour and origins. Overflows lie lowest, where they read best."""
    layers = []
    for is_member, colours, rest in (
        (kinds == "overflow", _STRONG, (say("other overflows"), _OTHER_OVERFLOWS)),
        (~np.isin(kinds, ["overflow", "initial"]), _PALE, (say("other water"), _OTHER_WATER)),
        (kinds == "initial", (_INITIAL,), ("", "")),
    ):
        members = np.flatnonzero(is_member)
        named = _largest(peaks, members, len(colours))
        for k, colour in zip(named, colours, strict=False):
            layers.append((shortened(names[k], _NAME, SMALL), colour, [k]))
        if others := [k for k in members.tolist() if k not in named]:
            layers.append((*rest, others))
    return layers


def blame_map(runs: Sequence[Result]) -> Figure:
    """The last run, which is the heaviest storm, gets the large panel."""
    values = values_of(runs[0])
    blamed = np.concatenate([values_of(run)["to_blame"] for run in runs])
    counts = np.array([np.sum(blamed == name) for name in values["overflow"]])
    named = values["overflow"][_largest(counts, np.arange(len(counts)), len(_STRONG))].tolist()
    colours = dict(zip(named, _STRONG, strict=False))
    entries = [(shortened(name, _NAME, SMALL), colour) for name, colour in colours.items()]
    entries += [(say("another overflow"), _OTHER_OVERFLOWS)] * (len(counts) > len(named))
    entries += [(say("not due to an overflow"), _NOBODY), ("score 0", SCORE_COLOURS[0])]
    colours[""] = _NOBODY
    panels = []
    for run in (runs[-1], *runs[:-1]):
        names, scores = (values_of(run)[key].tolist() for key in ("to_blame", "score"))
        shown = [
            colours.get(name, _OTHER_OVERFLOWS) if score else SCORE_COLOURS[0]
            for name, score in zip(names, scores, strict=True)
        ]
        panels.append(Panel(storm_name(run) if len(runs) > 1 else "", shown, scores))
    key = Key(say("The overflow that lowers the lowest oxygen most"), entries)
    subject = say("To blame for the score, {storms}", storms=storms_of(runs))
    worst = lowest_of(runs[-1:]).reach
    return map_page(tables_of(runs[0].scenario), values, subject, panels, key, worst)
