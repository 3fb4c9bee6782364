"""The plot of measured oxygen with its score."""

from datetime import UTC

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tewor_sim.constants import DAY, OXYGEN_LIMITS
from tewor_sim.io.timeseries.series import Clock
from tewor_sim.jobs.score.result import UNNAMED, MeasuredScore, Record, records_of
from tewor_sim.language import say
from tewor_sim.report import digits, page
from tewor_sim.report.page import AXES_WIDTH, FAINT, INK, LINES, NORMAL
from tewor_sim.report.time_axis import date_label

_MOST_PANELS = 6
# With more samples than this, their dots would hide the line.
_MOST_DOTS = 200


def figures(result: MeasuredScore) -> dict[str, Figure]:
    """A panel for each station, the worst first."""
    records, clock = records_of(result)
    ranked = sorted(records.items(), key=lambda item: (-item[1].score, item[1].min_o2))
    shown = ranked[:_MOST_PANELS]
    heights = [190.0 if len(shown) == 1 else 105.0] * len(shown)
    subject = say("Measured oxygen, TEWOR score {score}", score=result.score)
    figure, panels = page.titled_page(result.name, subject, heights, 110)
    for axes, (name, record) in zip(panels, shown, strict=True):
        _draw(axes, say("measured") if name == UNNAMED else name, record)
        limits = page.draw_limits(axes, OXYGEN_LIMITS)
    handles = [*panels[0].lines[:2], limits]
    if any(record.is_gap.any() for _, record in shown):
        handles.append(Patch(color=FAINT, label=say("gap, not counted")))
    page.add_legend(panels[0], handles, len(handles))
    _dress_time(panels[-1], clock, min(float(record.seconds[0]) for _, record in shown))
    worst = say("The {shown} worst of {count} stations.", shown=len(shown), count=len(ranked))
    remarks = [worst] * (len(ranked) > len(shown))
    remarks += [say("There are warnings: see summary.json.")] * bool(result.warnings)
    if remarks:
        page.add_remark(figure, " ".join(remarks))
    return page.finished(score_plot=figure)


def _draw(axes: Axes, name: str, record: Record) -> None:
    # Matplotlib's dates are days since 1970 too.
    days, gaps = record.seconds / DAY, np.flatnonzero(record.is_gap)
    line = (np.insert(values, gaps + 1, np.nan) for values in (days, record.oxygen))
    axes.plot(*line, label=say("measured"), linewidth=0.8, **LINES[0])
    lowest = record.oxygen.argmin()
    axes.plot(days[lowest], record.min_o2, "v", color=INK, ms=4, label=say("lowest"), clip_on=False)
    is_alone = np.r_[True, record.is_gap] & np.r_[record.is_gap, True]
    dots = is_alone | (len(days) <= _MOST_DOTS)
    axes.plot(days[dots], record.oxygen[dots], ".", color=LINES[0]["color"], markersize=3)
    spans = [(days[i], days[i + 1] - days[i]) for i in gaps]
    axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=FAINT, zorder=0)
    axes.set_ylim(0, 1.08 * max(record.oxygen.max(), *OXYGEN_LIMITS))
    axes.set_ylabel("O2, mg/l")
    figures = say(
        "lowest {oxygen} mg/l, {hours:.1f} h under 3 mg/l, score {score}",
        oxygen=digits.oxygen(record.min_o2),
        hours=record.minutes_below["3"] / 60,
        score=record.score,
    )
    title = f"{page.shortened(name, AXES_WIDTH / 2.5, NORMAL)}: {figures}"
    axes.set_title(title, loc="left", fontsize=NORMAL)


def _dress_time(axes: Axes, clock: Clock, first: float) -> None:
    if not clock.is_dated:
        axes.set_xlabel(say("time ({unit})", unit=say("days")))
        return
    axes.xaxis_date(zone := clock.zone or UTC)
    ticks = dates.ConciseDateFormatter(axes.xaxis.get_major_locator(), zone, show_offset=False)  # type: ignore[no-untyped-call]
    ticks.formats[2] = ticks.zero_formats[3] = "%d %b"
    axes.xaxis.set_major_formatter(ticks)
    axes.set_xlabel(date_label(clock.date(first)))
