"""Warnings about a run: a score in doubt, or levels that leave what the model can describe."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, OXYGEN_LIMITS
from tewor_sim.language import Text, first_few, joined, labelled, phrase, say
from tewor_sim.model.result.score import LONG_SAG_MINUTES, NO_SCORE, next_limit, tewor_score
from tewor_sim.model.result.variables import DRY, Values, why_unscored
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.section_warnings import OVER_THE_BANK, TOPS_A_BANK
from tewor_sim.scenario.structure_keys import at_start
from tewor_sim.scenario.structures import Pump
from tewor_sim.scenario.tables import Tables
from tewor_sim.solver.flow.network import DRY_DEPTH

ENDS_TOO_SOON = "ends too soon"
_MOST_NAMED = 5
_ONE_AND_MORE = {
    "reach": (phrase("reach"), phrase("reaches")),
    "station": (phrase("station"), phrase("stations")),
    "pump": (phrase("pump"), phrase("pumps")),
    "outlet": (phrase("outlet"), phrase("outlets")),
    "withdrawal": (phrase("withdrawal"), phrase("withdrawals")),
}
# Parts of what was asked, and of all the water.
_UNMET, _CAME_IN = 0.01, 0.001
# In m: in all, and over the last tenth of the run.
_HIGH_RISE, _LATE_RISE = 1.0, 0.01
# A pump that starts this often a day, and in all, is unlikely to be meant so.
_STARTS_A_DAY, _FEWEST_STARTS = 90, 10
# A storm may overwhelm a control for a while. Over this part of the run, its target is in doubt.
_OFF_TARGET = 0.25
# Following a tide or a storm takes a control a few metres a day.
_TRAVEL_A_DAY = 10.0
# What the grid and the step may be off by, in g/m³ and as a part of the time under 3 g/m³.
_OXYGEN_DOUBT, _TIME_DOUBT = 0.05, 0.03
# In steady water, rounding decides when and where the oxygen is lowest, g/m³.
_ROUNDING = 1e-6
# A reach up to this length is more likely a pipe's mouth than a water of its own, m.
_VERY_SHORT = 10.0


def run_warnings(values: Values, tables: Tables) -> Iterator[str]:
    yield from _about_the_score(values, tables)
    yield from level_warnings(values, tables)


def level_warnings(values: Values, tables: Tables) -> Iterator[str]:
    """But for a topped bank they hold no figures of the run, so an assessment tells each once."""
    if not tables.is_dynamic:
        return
    is_dry = values["min_level"] - values["bed_level"] < DRY_DEPTH
    if is_dry.any():
        yield say(
            "the water ran dry in {reaches}: time with under {depth:g} cm of water is not scored",
            reaches=named("reach", values["reach"][is_dry]),
            depth=100 * DRY_DEPTH,
        )
    never_wet = why_unscored(values) == DRY
    if never_wet.any():
        yield say(
            "some or all of {reaches} is dry throughout, and has no lowest oxygen and no score",
            reaches=named("reach", values["reach"][never_wet]),
        ).of_kind("dry throughout")
    yield from dry_stations(values)
    balance = dict(zip(values["water_term"].tolist(), values["water_balance"], strict=True))
    yield from _unmet(tables, -balance["withdrawals"], set(values["reach"][is_dry].tolist()))
    in_all = values["initial_volume"] + values["water_balance"].clip(0).sum()
    yield from _unknown_water(values, tables, balance["in at outlets"], _CAME_IN * in_all)
    yield from _over_the_banks(values)
    yield from _rising(values)
    yield from _restless_pumps(values, tables)
    yield from _restless_controls(values, tables)
    yield from _missed_targets(values)
    if tables.initial.steady:
        yield from _averaged_pumps(tables, values["structure_flow"][0])


def steady_level_warnings(values: Values, tables: Tables) -> Iterator[str]:
    is_dry = values["level"] - values["bed_level"] < DRY_DEPTH
    if is_dry.any():
        yield say(
            "some or all of {reaches} is dry in the steady state: the concentrations there are "
            "those of a film of water, and mean nothing",
            reaches=named("reach", values["reach"][is_dry]),
        )
    yield from dry_stations(values)
    yield from _over_the_banks(values)
    yield from _averaged_pumps(tables, values["structure_flow"])
    yield from _missed_targets(values)


def _structures_named(values: Values, which: NDArray[np.bool_]) -> Text:
    pairs = zip(values["structure_kind"][which], values["structure"][which], strict=True)
    return first_few([labelled(f"{kind} `{name}`") for kind, name in pairs], _MOST_NAMED)


def _restless_controls(values: Values, tables: Tables) -> Iterator[str]:
    most = _TRAVEL_A_DAY * max(tables.time.duration / DAY, 1.0)
    if (is_restless := values["structure_travel"] > most).any():
        yield say(
            "the control of {structures} hunts: it moves over {metres:g} m a day, which makes the "
            "levels swing and the run slow. Give it a lower `speed` or lower gains, or measure "
            "nearer to it",
            structures=_structures_named(values, is_restless),
            metres=_TRAVEL_A_DAY,
        ).of_kind("hunting control")


def _missed_targets(values: Values) -> Iterator[str]:
    if (is_off := values["structure_off_target"] > _OFF_TARGET).any():
        yield say(
            "the control of {structures} stood at a limit and off its target for much of the time: "
            "check the target, `lowest` and `highest`, and whether there is enough water",
            structures=_structures_named(values, is_off),
        ).of_kind("target missed")


def dry_stations(values: Values) -> Iterator[str]:
    if (is_dry := np.isnan(values["station_min_o2"])).any():
        yield say(
            "there is never water at {stations}: the concentrations there mean nothing",
            stations=named("station", values["station"][is_dry]),
        )


def _restless_pumps(values: Values, tables: Tables) -> Iterator[str]:
    most = max(_STARTS_A_DAY * tables.time.duration / DAY, _FEWEST_STARTS)
    restless = values["structure"][values["structure_starts"] > most]
    if len(restless):
        yield say(
            "there are about a hundred starts a day or more for {pumps}, which a real pump would "
            "not bear: check the capacity, the switching levels and what feeds the sump",
            pumps=named("pump", restless),
        ).of_kind("frequent starts")
    if len(averaged := values["structure"][values["structure_averaged"] > 0]):
        yield say(
            "the starts of {pumps} came within minutes of each other, and were replaced by their "
            "mean flow: the oxygen can be about 0.1 g/m³ off, and `refine` at 3 follows every "
            "start",
            pumps=named("pump", averaged),
        ).of_kind("averaged starts", doubts_score=True)


def _averaged_pumps(tables: Tables, flows: Floats) -> Iterator[str]:
    switching = [
        pump.name
        for pump, flow in zip(tables.structures, flows, strict=True)
        if isinstance(pump, Pump) and pump.watched_node and flow > 1e-9
        if all(abs(flow - at_start(stage.capacity)) > 1e-3 * flow for stage in pump.all_stages)
    ]
    if switching:
        yield say(
            "the steady state takes an even, mean flow for {pumps}: with starts and stops, the "
            "levels and the oxygen swing about it",
            pumps=named("pump", switching),
        )


def named(kind: str, names: Iterable[str]) -> str:
    listed = [f"`{name}`" for name in dict.fromkeys(names)]
    return joined(" ", [_ONE_AND_MORE[kind][len(listed) > 1], first_few(listed, _MOST_NAMED)])


def _asked(flow: Curve, duration: float) -> float:
    """The m³ that a flow withdraws, not counting the times at which it brings water."""
    if min(flow.values) >= 0:
        return 0.0
    breakpoints = np.unique(np.clip([0, *flow.places, duration], 0, duration))
    first, last = -flow.at(breakpoints[:-1]), -flow.at(breakpoints[1:], "left")
    taken = first.clip(0) + last.clip(0)
    # The part of each interval that lies on the withdrawing side of a change of sign.
    part = taken / np.maximum(abs(first) + abs(last), 1e-300)
    return float(np.diff(breakpoints) @ (part * taken / 2))


def _unmet(tables: Tables, taken: float, dry: set[str]) -> Iterator[str]:
    asked = [(inflow, _asked(inflow.hydrograph, tables.time.duration)) for inflow in tables.inflows]
    takers = [inflow for inflow, volume in asked if volume]
    if takers and taken < (1 - _UNMET) * sum(volume for _, volume in asked):
        short = [inflow for inflow in takers if inflow.reach in dry] or takers
        yield say(
            "there was too little water for {withdrawals}: the water balance shows what was taken",
            withdrawals=named("withdrawal", (inflow.name for inflow in short)),
        )


def _unknown_water(values: Values, tables: Tables, came_in: float, least: float) -> Iterator[str]:
    bare = [outlet.node for outlet in tables.outlets if not outlet.quality.model_fields_set]
    if came_in <= least or not bare:
        return
    # The balance has only the total, so the flows beside each outlet tell which one it was.
    entered = {node: _entered(values, tables, node) for node in bare}
    nodes = [node for node in bare if entered[node] > least / len(bare)]
    if nodes or len(bare) == len(tables.outlets):
        yield say(
            "water came in at {outlets}, and is taken to be what last left there: add the "
            "`quality` of the water outside",
            outlets=named("outlet", nodes or bare),
        ).of_kind("unknown water", doubts_score=True)


def _entered(values: Values, tables: Tables, node: str) -> float:
    inward = np.zeros(len(values["time"]))
    for part in (part for part in tables.open_parts if node in part.ends):
        first, last = values["flow"][:, part.segments_in(values)[[0, -1]]].T
        inward += first * (part.ends[0] == node) - last * (part.ends[1] == node)
    for structure, flow in zip(tables.whole_structures, values["structure_flow"].T, strict=True):
        if node in structure.ends:
            inward += flow if structure.from_ == node else -flow
    inward = inward.clip(0)
    return float(DAY * np.diff(values["time"]) @ (inward[:-1] + inward[1:]) / 2)


def _over_the_banks(values: Values) -> Iterator[str]:
    highest, bank = values.get("max_level", values["level"]), values["bank_level"]
    if not (is_over := highest > bank + OVER_THE_BANK).any():
        return
    worst, when = np.nanargmax(highest - bank), ""
    if "max_level" in values:
        # The first frame that shows it, or else the highest.
        frame = np.minimum(values["level"][:, worst], bank[worst] + OVER_THE_BANK).argmax()
        when = say(", from about {hours:.1f} h after the start", hours=24 * values["time"][frame])
    yield say(
        "the water tops a bank in {reaches}; most in `{reach}` at {distance:.0f} m, where it "
        "reaches {level:.2f} m against a bank at {bank:.2f} m{when}: the model keeps that water "
        "in the channel, so its levels there are too high",
        reaches=named("reach", values["reach"][is_over]),
        reach=values["reach"][worst],
        distance=values["distance"][worst],
        level=highest[worst],
        bank=bank[worst],
        when=when,
    ).of_kind(TOPS_A_BANK)


def _rising(values: Values) -> Iterator[str]:
    level, highest, times = values["level"], values["max_level"], values["time"]
    late = level[np.searchsorted(times, 0.9 * times[-1], side="right") - 1]
    is_high = (highest - level[0] > _HIGH_RISE) & np.isnan(values["bank_level"])
    # At its highest too, or any tide or pump cycle would count.
    is_rising = (level[-1] - late > _LATE_RISE) & (level[-1] > highest - 1e-6)
    banks = say("the model's banks go on for ever, so check that the real ones hold this water")
    if is_high.any():
        yield say(
            "the level rose by over {rise:g} m in {reaches}: {banks}",
            rise=_HIGH_RISE,
            reaches=named("reach", values["reach"][is_high]),
            banks=banks,
        )
    if is_rising.any():
        yield say(
            "the level in {reaches} is still rising when the run ends: {mend}",
            reaches=named("reach", values["reach"][is_rising]),
            mend=say("check the outlets") if is_high.any() else banks,
        )


def scores_in_doubt(lowest: Floats, minutes_below: Floats, times: float = 1.0) -> tuple[int, int]:
    """The best and the worst score of the water, were oxygen or time `times` a little off.

    Near its lowest point a sag is a parabola, so the time under a level grows with the root of
    its height over that point. In a shallow sag that moves the time by far more than the doubt.
    """
    limit, higher = OXYGEN_LIMITS[:2]
    lowest, minutes_below = lowest[~np.isnan(lowest)], minutes_below[:, ~np.isnan(lowest)]
    is_under = lowest < limit
    known = np.where(is_under, *minutes_below[:2])
    depth = np.maximum(np.where(is_under, limit, higher) - lowest, 1e-9)
    scores = []
    for worse, extreme in ((-times, np.minimum), (times, np.maximum)):
        shifted = lowest - worse * _OXYGEN_DOUBT
        minutes = known * np.sqrt(np.maximum(limit - shifted, 0.0) / depth)
        minutes = extreme(minutes, minutes_below[0] * (1 + worse * _TIME_DOUBT))
        scores.append(int(tewor_score(shifted, minutes).max()))
    return scores[0], scores[1]


def scored_oxygen(values: Values, frames: int | slice) -> Floats:
    """The oxygen in these frames; NaN where a segment is dry then, or is not scored."""
    counts = values["score"] != NO_SCORE
    if "level" in values:
        counts = counts & (values["level"][frames] - values["bed_level"] > DRY_DEPTH)
    return np.where(counts, values["O2"][frames], np.nan)


def short_reach_warnings(values: Values, tables: Tables) -> Iterator[str]:
    short = [reach.name for reach in tables.reaches if reach.length <= _VERY_SHORT]
    is_short, scores = np.isin(values["reach"], short), values["score"]
    of_others = scores[~is_short].max(initial=NO_SCORE)
    if NO_SCORE < of_others < scores.max():
        yield say(
            "the score is set by {reaches} alone, of at most {length:g} m: if that stands for a "
            "pipe, let the overflow enter at a `node`, or give the reach `scored = false`",
            reaches=named("reach", values["reach"][scores > of_others]),
            length=_VERY_SHORT,
        ).of_kind("short reach", doubts_score=True)


def ends_too_soon(values: Values) -> Text | None:
    """The warning, if the last frame shows as much."""
    if values["overflow_volume"].sum() <= 0:
        return None
    before, at_end = scored_oxygen(values, slice(-2, None))
    is_lowest = abs(at_end - np.nanmin(values["min_o2"])) < _ROUNDING
    if (is_falling := is_lowest & (before - at_end > _ROUNDING)).any():
        return say(
            "the oxygen {place} is still falling when the run ends: try a longer `duration`",
            place=say("in reach `{reach}`", reach=values["reach"][is_falling][0]),
        )
    is_short = values["minutes_below"][0] <= LONG_SAG_MINUTES
    if np.any((at_end < OXYGEN_LIMITS[0]) & is_short):
        return say("the oxygen is still under 3 g/m³ when the run ends: try a longer `duration`")
    return None


def _about_the_score(values: Values, tables: Tables) -> Iterator[str]:
    lowest = values["min_o2"]
    spilled = values["overflow_volume"].sum() > 0
    at_start = not tables.initial.steady and np.any(
        scored_oxygen(values, 0) < np.nanmin(lowest) + _ROUNDING
    )
    if warning := ends_too_soon(values):
        can_worsen = bool(next_limit(int(values["score"].max())))
        yield warning.of_kind(ENDS_TOO_SOON, doubts_score=can_worsen)
    if spilled and at_start and values["score"].max() > 0:
        yield say(
            "the lowest oxygen is that of the start: [initial] sets the score, not the overflow"
        ).of_kind("lowest at the start", doubts_score=True)

    yield from short_reach_warnings(values, tables)
    scored = {reach.name for reach in tables.reaches if reach.scored}
    for k, name in enumerate(values["station"].tolist()):
        if (
            values["station_score"][k] > values["score"].max()
            and values["station_reach"][k] in scored
        ):
            yield say(
                "station `{name}` lies at a junction that is worse than any segment", name=name
            ).of_kind("worse junction", doubts_score=True)

    best, gravest = scores_in_doubt(lowest, values["minutes_below"])
    if best != gravest and not at_start:
        yield say(
            "the score lies on the edge between {best} and {gravest}: {oxygen:g} g/m³ of oxygen "
            "or {time:g} % of the time under 3 g/m³ would change it",
            best=best,
            gravest=gravest,
            oxygen=_OXYGEN_DOUBT,
            time=100 * _TIME_DOUBT,
        ).of_kind("on the edge", doubts_score=True)
