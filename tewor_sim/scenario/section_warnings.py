"""Warnings about sections in absolute levels that can run, but may not be meant."""

from collections.abc import Iterator

from tewor_sim.language import first_few, say
from tewor_sim.scenario.series import Period
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import DRY_DEPTH

_MOST_NAMED = 5
# Water so little above a bank is rounding, m.
OVER_THE_BANK = 0.001
# Kinds of warning.
TOPS_A_BANK, SLOT = "tops a bank", "slot"


def _named(names: list[str]) -> str:
    return first_few([f"`{name}`" for name in dict.fromkeys(names)], _MOST_NAMED)


def section_warnings(tables: Tables) -> Iterator[str]:
    reaches = [reach for reach in tables.reaches if reach.section]
    found = [(r.name, level, s) for r in reaches for _, s, level in r.levels_at_sections()]
    if names := [r.name for r in reaches if r.model_fields_set.isdisjoint(("level", "level_area"))]:
        yield say(
            "no `level` is given for the sections of {names}, so the water stands at 0 m",
            names=_named(names),
        )
    if names := [reach.name for reach in tables.reaches if reach.level_area and not reach.section]:
        yield say(
            "the `depth` of {names} holds in both seasons, so the bed moves with the level of the "
            "level area: give a `section` to keep the bed in place",
            names=_named(names),
        )
    period, used = (
        Period(tables.time.start, tables.time.duration),
        {r.level_area for r in tables.reaches},
    )
    areas = () if tables.is_dynamic else (a for a in tables.level_areas if a.name in used)
    if names := [area.name for area in areas if area.level(period).varies]:
        yield say(
            "the season changes during the run, but at fixed levels the level area {names} keeps "
            'the level that it starts at: set mode = "dynamic" in [hydraulics], and give the '
            "weirs, pumps or outlets both levels",
            names=_named(names),
        ).of_kind("season at fixed levels")
    if names := [name for name, _, section in found if section.slot]:
        yield say(
            "the narrow slot under the bed of {names} is taken for a modeller's aid, and is "
            "filled in: water that would stand only in it counts as dry",
            names=_named(names),
        ).of_kind(SLOT)
    over = [
        (level - s.bank, name, level) for name, level, s in found if level > s.bank + OVER_THE_BANK
    ]
    if over:
        excess, name, level = max(over)
        yield say(
            "the water starts above a bank of {names}; in `{name}` it stands at {level:.2f} m, "
            "{excess:.2f} m too high: check `level` and the sections",
            names=_named([name for _, name, _ in over]),
            name=name,
            level=level,
            excess=excess,
        ).of_kind(TOPS_A_BANK)
    if names := [
        name
        for name, level, s in found
        if s.form == "survey" and min(s.z[0], s.z[-1]) + OVER_THE_BANK < level <= s.bank
    ]:
        yield say(
            "a section of {names} ends under the water level behind its bank, and that land "
            "counts as water: end the section at the bank's top if it is dry",
            names=_named(names),
        )
    if names := [reach.name for reach in reaches if min(reach.depth.values) < DRY_DEPTH]:
        yield say("some or all of {names} starts dry", names=_named(names)).of_kind("starts dry")
