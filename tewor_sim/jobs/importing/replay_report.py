"""The part of an import's `report.html` that shows a replay."""

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.jobs.importing.replay import Pair, Replay
from tewor_sim.language import say
from tewor_sim.report.charts import Axis, Chart, Line, day_axis
from tewor_sim.report.document import Chooser, Control, Section, View
from tewor_sim.report.page import LINES

_MOST_CHARTS = 30
# m. A chart of levels spans at least this, so that a millimetre looks like one.
_LEAST_SPAN = 0.1


def replay_section(replay: Replay) -> Section:
    bar = say(
        "The two agree if the median difference is at most 2 cm, 90 % of the levels are within "
        "5 cm, and each volume is within 5 %. Nothing was fitted. This tests the flow, and not the "
        "oxygen."
    )
    levels, volumes = replay.tables(12).values()
    charts = {"point": replay.points, "structure": replay.structures}
    labels = {"point": say("Point"), "structure": say("Structure")}
    choosers = []
    for name, pairs in charts.items():
        # The worst, and a spread over the others.
        spread = np.linspace(0, len(pairs) - 1, _MOST_CHARTS // 2).round().astype(int).tolist()
        shown = [
            pairs[k] for k in sorted({*range(_MOST_CHARTS // 2), *spread}) if 0 <= k < len(pairs)
        ]
        views = [
            View({name: k}, [_chart(replay, pair, name == "point")]) for k, pair in enumerate(shown)
        ]
        control = Control(name, labels[name], [pair.name for pair in shown])
        note = say("The one that differs most comes first.")
        choosers.append([Chooser([control], views, note)] if shown else [])
    title = say("Beside {model}", model=replay.model)
    return Section(title, [bar, *choosers[0], levels, *choosers[1], volumes])


def _chart(replay: Replay, pair: Pair, is_level: bool) -> Chart:
    days = pair.times / DAY
    lines = [
        Line(replay.model, days, pair.theirs, LINES[0]),
        Line("tewor-sim", days, pair.ours, LINES[1]),
    ]
    up = Axis(say("flow (m³/s)"))
    if is_level:
        middle = float(np.median(pair.theirs))
        holds = (middle - _LEAST_SPAN / 2, middle + _LEAST_SPAN / 2)
        up = Axis(say("water level (m NAP)"), from_zero=False, holds=holds)
    return Chart(pair.name, day_axis(replay.time, 0, replay.time.duration / DAY), up, lines)
