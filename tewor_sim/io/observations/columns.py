"""The role of each column, and the cells of each substance in a wide table or a long one."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.io.observations.observations import OBSERVABLES
from tewor_sim.io.observations.vocabulary import (
    NAMES,
    TEMPERATURE,
    Meaning,
    key,
    meaning_of,
    unit_of,
)
from tewor_sim.io.tables.table import Table
from tewor_sim.io.text import file_error, printable
from tewor_sim.language import first_few, say

# For each role its headings, the best first.
_HEADINGS = {
    "station": "station stationname stationid stationcode meetpunt meetpuntcode mp mpcode "
    "meetpunt_identificatie meetobject.lokaalid meetobject.code meetobject locatie locatie_code "
    "locatie.naam meetlocatie monsterpunt monsterlocatie meetpuntnaam meetpuntomschrijving "
    "location locationid locationname site siteid sitename sitecode messstelle plaats",
    "parameter": "parameter_code parameter.code parameter par parcode parameter_omschrijving "
    "parameter.omschrijving parameternaam parametername parnaam stof stofnaam substance analyte "
    "analyse component bepaling variable variabele determinand characteristicname grootheid_code "
    "grootheid.code grootheid grootheid_omschrijving quantity",
    "value": "numeriekewaarde waarde meetwaarde value resultaat result uitslag concentratie "
    "concentration gehalte meetwaarde.waarde_numeriek resultmeasurevalue datavalue messwert wert "
    "alfanumeriekewaarde",
    "unit": "eenheid_code eenheid.code eenheid unit units einheit eenheid_omschrijving",
    "basis": "hoedanigheid_code hoedanigheid.code hoedanigheid hoedanigheid_omschrijving",
    "limit": "limietsymbool waarde_limietsymbool detectiegrens limiet teken voorteken limit "
    "limitsymbol qualifier sign operator",
    "quality": "kwaliteitsoordeel_code kwaliteitsoordeel kwaliteitswaardecode kwaliteitscode",
    "compartment": "compartiment_code analysecompartiment_code compartiment "
    "compartiment_omschrijving",
    "offset": "utcoffset tijd_utcoffset gmtoffset",
    "date": "datumtijd datetime localdatetime timestamp unixtimestamp unixtime epoch datum date "
    "waarnemingdatum begindatum monsterdatum monsternamedatum bemonsteringsdatum meetdatum "
    "sampledate datumzeit zeitstempel",
    "time": "time tijd tijdstip waarnemingtijd begintijd monstertijd monsternametijd meettijd "
    "sampletime zeit uhrzeit elapsedtime day days dag dagen hour hours uur uren minutes minuten",
}
_DEPTH = re.compile("diepte$|depth$|bemonsteringshoogte")
_SAMPLE_SIZE = 997
_NAMEABLE = (*OBSERVABLES, TEMPERATURE, "time", "date", "station", "parameter", "value", "unit")

_NOT_WATER = ("bs", "zs", "lt", "oe", "bodem", "bodemsediment", "sediment", "zwevendstof", "lucht")


def read_choices(columns: Mapping[str, str] | None) -> dict[str, str]:
    """The option `columns`, under the names that this package uses."""
    known = {name.casefold(): name for name in _NAMEABLE} | {"bzv5": "BOD5"}
    choices = {}
    for what, heading in (columns or {}).items():
        if (name := known.get(str(what).strip().casefold())) is None:
            message = f"unknown `{printable(str(what))}`: {suggestion(str(what), _NAMEABLE)}"
            raise InputError(Problem(message, "option `column`"))
        choices[name] = str(heading)
    return choices


def expected_headings(choices: Mapping[str, str]) -> list[str]:
    """Headings that tell the row of headings from a title."""
    return [*" ".join([*_HEADINGS.values(), *NAMES.values()]).split(), "do conc", *choices.values()]


class Roles:
    """The columns of a table by their role. The user's `choices` go first."""

    def __init__(self, table: Table, choices: Mapping[str, str]) -> None:
        self.table, self.choices, self.labels = table, choices, table.labels()

    def all(self, role: str) -> list[str]:
        if role in self.choices:
            return [self.named(role)]
        names = dict.fromkeys(map(key, _HEADINGS[role].split()))
        # Headings keep their units if nothing else tells them apart.
        keys = {heading: key(heading.partition("(")[0]) for heading in self.table.headings}
        return [heading for name in names for heading in keys if keys[heading] == name]

    def first(self, role: str) -> str | None:
        """The best column that is not empty."""
        return next((h for h in self.all(role) if any(self.table.texts(h))), None)

    def texts(self, role: str) -> list[str]:
        heading = self.first(role)
        return self.table.texts(heading) if heading else [""] * len(self.table)

    def unknown_grouping(self, rows: list[int]) -> str | None:
        """A column without a role that sorts `rows` into a few groups, as stations would."""
        known = {heading for role in _HEADINGS for heading in self.all(role)}
        sample = [self.table.row(row) for row in rows[:: len(rows) // _SAMPLE_SIZE + 1]]
        for heading, cells in zip(self.table.headings, zip(*sample, strict=True), strict=True):
            names = set(cells)
            if heading in known or not 1 < len(names) <= len(cells) / 2 or "" in names:
                continue
            if _DEPTH.search(key(heading)) or all(name[0].isalpha() for name in names):
                return heading
        return None

    def find(self, name: str) -> str | None:
        """The column that the user calls `name`, with or without its unit."""
        whole = [heading for heading, label in self.labels.items() if label == name]
        return whole[0] if whole else self.table.find(name)

    def named(self, role: str) -> str:
        if heading := self.find(name := self.choices[role]):
            return heading
        mend = printable(suggestion(name, self.table.headings))
        raise self.error(f"there is no column `{printable(name)}` for {role}: {mend}")

    def error(self, message: str, place: str = "") -> InputError:
        return file_error(self.table.path, message, place)

    def refuse(self, rows: list[int], heading: str | None, message: str) -> None:
        """Raise for the first of `rows`, if there are any."""
        if rows:
            more = f" (and {len(rows) - 1} more like it)" * (len(rows) > 1)
            raise self.error(message, self.table.place(rows[0], heading) + more)


class Block(NamedTuple):
    """Cells of one column that hold one substance in one unit."""

    substance: str
    heading: str
    rows: list[int]
    # All that the file says of their name and unit.
    label: str
    # Aquo's hoedanigheid.
    basis: str = ""
    # The station, if the heading names it.
    station: str = ""
    # Whether the columns for a row's `<` and quality code are about these cells.
    owns_row: bool = True


def find_blocks(roles: Roles, wanted: Collection[str], notes: list[str]) -> list[Block]:
    """The blocks of the `wanted` substances, and of the temperature."""
    sought = (*wanted, TEMPERATURE)
    value = roles.first("value")
    if value and roles.all("parameter"):
        blocks, held = _long(roles, value, sought, notes)
        kind = "parameter"
    else:
        blocks, held, kind = _wide(roles, sought, notes), roles.table.headings, "column"
    if all(block.substance == TEMPERATURE for block in blocks):
        names = "oxygen" if set(wanted) == {"O2"} else "oxygen, ammonium or BOD"
        raise roles.error(
            f"the file holds no {names}, only the {kind}{'s' * (len(held) > 1)} {listed(held)}: "
            f'use another file, or if one of these is meant, add --column "O2=its name"'
        )
    return blocks


def listed(names: Iterable[str], most: int = 12) -> str:
    shown = [f"`{printable(name[:60])}`" for name in names]
    return first_few(shown, most)


def _wide(roles: Roles, sought: Collection[str], notes: list[str]) -> list[Block]:
    chosen = {roles.named(role) for role in roles.choices}
    found: dict[str, dict[str, Meaning]] = defaultdict(dict)
    for heading, label in roles.labels.items():
        if heading not in chosen and (meaning := meaning_of(label)):
            found[meaning.substance][heading] = meaning
    columns = []
    for substance in sought:
        if substance in roles.choices:
            columns.append((substance, roles.named(substance), ""))
        elif substance != TEMPERATURE:
            best = _best_columns(roles, substance, found[substance], notes)
            columns += [(substance, heading, station) for heading, station in best.items()]
        elif len(found[substance]) == 1:
            columns.append((substance, next(iter(found[substance])), ""))

    # A column of units or of `<` signs can only be about the one substance in the table.
    is_alone = sum(bool(found[name]) or name in roles.choices for name in OBSERVABLES) == 1
    blocks = []
    for substance, heading, station in columns:
        owns_row = is_alone and substance != TEMPERATURE
        by_unit = defaultdict(list)
        for row, unit in enumerate(roles.texts("unit") if owns_row else [""] * len(roles.table)):
            by_unit[f"{roles.labels[heading]} {unit}".strip()].append(row)
        for label, rows in by_unit.items():
            blocks.append(Block(substance, heading, rows, label, "", station, owns_row))
    return blocks


def _best_columns(
    roles: Roles, substance: str, found: dict[str, Meaning], notes: list[str]
) -> dict[str, str]:
    """The headings to read, each with the station that it names."""
    ranks = {}
    for heading, meaning in found.items():
        unit = unit_of(roles.labels[heading], substance)
        # Without a unit, `O2 pump` may be anything.
        if (unit.is_stated or not meaning.rest) and any(roles.table.texts(heading)):
            is_known = unit.factor is not None
            ranks[heading] = is_known, not unit.is_percent, not meaning.rest, meaning.is_corrected
    top = max(ranks.values(), default=None)
    best = [heading for heading, rank in ranks.items() if rank == top]
    if best and len(found) > len(best):
        others = listed(heading for heading in found if heading not in best)
        notes.append(
            say(
                "{substance} is read from {best}, not from {others}: choose another with --column "
                '"{substance}=its name"',
                substance=substance,
                best=listed(best),
                others=others,
            )
        )
    if len(best) < 2:
        notes += [
            say("{column} is read as {substance}", column=listed([h]), substance=substance)
            for h in best
            if found[h].rest
        ]
        return dict.fromkeys(best, "")
    stations = {heading: found[heading].rest for heading in best}
    if len({*stations.values()} - {""}) < len(best) or roles.first("station"):
        raise roles.error(
            f"the columns {listed(best)} all hold {substance}: "
            f'choose one with --column "{substance}={printable(best[0])}"'
        )
    notes.append(
        say(
            "the {substance} columns are read as the stations {stations}",
            substance=substance,
            stations=listed(stations.values()),
        )
    )
    return stations


def _long(
    roles: Roles, value: str, sought: Collection[str], notes: list[str]
) -> tuple[list[Block], list[str]]:
    """Also gives the names of all parameters in the file."""
    table = roles.table
    names = zip(*(table.texts(heading) for heading in roles.all("parameter")), strict=True)
    more = (roles.texts(role) for role in ("unit", "basis", "compartment"))
    kinds = defaultdict(list)
    for row, kind in enumerate(zip(names, *more, strict=True)):
        kinds[kind].append(row)

    chosen = {key(name): what for what, name in roles.choices.items() if what in sought}
    blocks, held, unused = [], dict[str, None](), dict[str, None]()
    for (aliases, unit, basis, compartment), rows in kinds.items():
        given = [name for name in aliases if key(name) not in ("", "nvt")] or ["(blank)"]
        held[given[0]] = None
        substance = next((chosen[key(name)] for name in given if key(name) in chosen), None)
        meanings = [meaning for meaning in map(meaning_of, given) if meaning]
        understood = next((m.substance for m in meanings if not m.rest), None)
        if substance is None and understood not in roles.choices:
            substance = understood
        if substance in sought and key(compartment) not in _NOT_WATER:
            label = f"{given[0]} {unit or table.unit(value) or ''}".strip()
            blocks.append(Block(str(substance), value, rows, label, basis))
        elif any(m.substance in sought and m.substance != TEMPERATURE for m in meanings):
            unused[f"{given[0]} {compartment}".strip()] = None
    for what in chosen.values():
        if all(block.substance != what for block in blocks):
            name = listed([roles.choices[what]])
            raise roles.error(f"there is no parameter {name}: choose from {listed(held, 25)}")
    if unused:
        notes.append(
            say(
                "left out, as not plainly the substance in the water: {names}", names=listed(unused)
            )
        )
    return blocks, list(held)
