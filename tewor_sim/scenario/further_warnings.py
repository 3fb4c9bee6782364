"""Warnings about the further processes of a scenario."""

from collections.abc import Iterator, Set

from tewor_sim.constants import DAY
from tewor_sim.language import first_few, say
from tewor_sim.scenario.coefficients import BED_TYPES, OXYVAL_COEFFICIENTS
from tewor_sim.scenario.further_processes import FURTHER_PROCESSES, process_names
from tewor_sim.scenario.tables import Tables

# Kinds of warning. The last two are about a run of the scenario's own [time].
BEYOND_TEWOR, UNDATED_LIGHT, NO_SEASONS = "further processes", "undated light", "no seasons"
_OF_LIGHT = {"latitude", "longitude", "time_zone", "light", "reference_light"}
_A_SEASON = 90 * DAY


def further_warnings(tables: Tables, coefficients: Set[str]) -> Iterator[str]:
    """`coefficients` are those that the scenario gives."""
    given = tables.processes
    if given.in_use:
        yield say(
            "further processes are on ({names}), so this is no TEWOR score",
            names=process_names(given.in_use),
        ).of_kind(BEYOND_TEWOR)
    stated = (coefficients - {c.name for c in OXYVAL_COEFFICIENTS}) | given.model_fields_set
    stated |= {"initial_sludge" for reach in tables.reaches if reach.initial_sludge}
    keys = {"day_and_night": _OF_LIGHT, "bed": {"initial_sludge"}, "temperature": set()}
    for switch, (_, names) in FURTHER_PROCESSES.items():
        # To switch one off in so many words is to know that.
        if switch not in given.model_fields_set:
            for name in sorted(stated & {*names, *keys[switch]}):
                yield say(
                    "`{name}` has no effect without {switch} = true in [processes]",
                    name=name,
                    switch=switch,
                )
    if given.day_and_night:
        yield from _of_day_and_night(tables)
    if given.bed:
        yield from _of_the_bed(tables)


def _of_day_and_night(tables: Tables) -> Iterator[str]:
    given, rates = tables.processes, [tables.coefficients_in(reach) for reach in tables.reaches]
    if not any(k["GPP"] for k in rates):
        yield say(
            "day and night needs `GPP` in [coefficients], which is 0: nothing follows the light"
        )
    elif not any(k["Resp"] for k in rates):
        yield say(
            "`Resp` is 0, so the plants make oxygen and take none, which flatters the water: "
            "without measurements, give it at least that of `GPP`"
        )
    if any(any(k["PO2"].values) for k in rates):
        yield say("`PO2` comes on top of `GPP` and `Resp`: leave it out if it stood for the plants")
    if not (given.light or tables.time.start):
        yield say(
            "there is no `start` in [time], so the light is that of a run from midnight on 1 August"
        ).of_kind(UNDATED_LIGHT)
    if tables.time.duration > _A_SEASON and not (given.light or given.reference_light):
        yield say(
            "each day makes `GPP`, in winter too: add `reference_light` to [processes] for seasons"
        ).of_kind(NO_SEASONS)


def _of_the_bed(tables: Tables) -> Iterator[str]:
    most = BED_TYPES["sludge"]
    foul = [r for r in tables.reaches if max(tables.coefficients_in(r)["SODref"].values) > most]
    if foul:
        yield say(
            "`SODref` is over {most:g} g/m²/d in {reaches}: if that stands for the sludge of "
            "overflows, the bed now counts it twice, so give that of the bed without them",
            most=most,
            reaches=first_few([f"`{reach.name}`" for reach in foul], 5),
        ).of_kind("sludge counted twice", doubts_score=True)
