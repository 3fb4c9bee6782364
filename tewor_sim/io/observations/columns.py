"""Which column says where, what and in which unit."""

import re
from collections.abc import Mapping

from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.io.observations.observations import OBSERVABLES
from tewor_sim.io.observations.vocabulary import NAMES, TEMPERATURE, key
from tewor_sim.io.tables.table import Table
from tewor_sim.io.text import file_error, printable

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
        return [heading for name in names for heading, own in keys.items() if own == name]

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
