"""The role of each column in a table of time series."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.io.dates import is_date_or_clock
from tewor_sim.io.quality import Scheme
from tewor_sim.io.tables.table import Table
from tewor_sim.io.text import file_error, printable
from tewor_sim.io.timeseries.series import Categories, Rows, more_like_it
from tewor_sim.io.timeseries.vocabulary import (
    NAMES,
    OBSERVABLES,
    TEMPERATURE,
    key,
    meaning_of,
    unit_of,
    words,
)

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
    "alfanumeriekewaarde meting",
    "unit": "eenheid_code eenheid.code eenheid unit units einheit eenheid_omschrijving "
    "meeteenheid unitcode unitname unitsymbol uom eenh unite dimensie unitofmeasure tsunitsymbol "
    "tsunitname",
    "basis": "hoedanigheid_code hoedanigheid.code hoedanigheid hoedanigheid_omschrijving",
    "limit": "limietsymbool waarde_limietsymbool detectiegrens limiet teken voorteken limit "
    "limitsymbol qualifier sign operator",
    "compartment": "compartiment_code analysecompartiment_code compartiment "
    "compartiment_omschrijving",
    "offset": "utcoffset tijd_utcoffset gmtoffset",
    "date": "datumtijd datetime localdatetime timestamp unixtimestamp unixtime epoch datum date "
    "waarnemingdatum begindatum monsterdatum monsternamedatum bemonsteringsdatum meetdatum "
    "sampledate datumzeit zeitstempel",
    "time": "time tijd tijdstip waarnemingtijd begintijd monstertijd monsternametijd meettijd "
    "sampletime zeit uhrzeit elapsedtime day days dag dagen hour hours uur uren minutes minuten",
    "start": "start begin from van vanaf begindatum begintijd begindatumtijd begintijdstip "
    "startdatum starttijd startdate starttime startdatetime begindate begintime datumvan tijdvan",
    "end": "end eind einde to tot einddatum eindtijd einddatumtijd eindtijdstip enddate endtime "
    "enddatetime datumtot tijdtot",
}
# A heading of times with one of these words has that role too: `Start overstort`, `Stop`.
_SIDE_WORDS = {
    "start": re.compile(r"(start|begin|aanvangs?)(tijd|datum|tijdstip|time|date)?"),
    "end": re.compile(r"(end|einde?|stop)(tijd|datum|tijdstip|time|date)?"),
}
_UNIT_WORDS = frozenset({"eenheid", "eenh", "unit", "units"})
_AROUND_UNIT = frozenset({"waarde", "meetwaarde", "meting", "value", "result", "resultaat", "code"})
_DEPTH = re.compile("diepte$|depth$|bemonsteringshoogte")
_SAMPLE_SIZE = 997
_NOT_WATER = ("bs", "zs", "lt", "oe", "bodem", "bodemsediment", "sediment", "zwevendstof", "lucht")
_NAMEABLE = (*OBSERVABLES, TEMPERATURE, "time", "date", "station", "parameter", "value", "unit")

# In a heading's `key`: Kwaliteitsoordeel.code, WaarnemingMetadata.KwaliteitswaardecodeLijst.
_AQUO_QUALITY = re.compile(r"kwaliteits?(?:oordeel|waarde|code)|qualitycode")
_QUALITY_WORDS: dict[Scheme, re.Pattern[str]] = {
    "words": re.compile(r"kwaliteit|quality|flag|vlag|qc|qf|betrouwbaarheid|reliability"),
    "yes or no": re.compile(r"geldig|valid|betrouwbaar|goedgekeurd"),
    "remark": re.compile(
        r"status(?:waarde)?|validati(?:e|on)(?:status)?|oordeel|opmerking(?:en)?|remarks?|comments?"
    ),
}
_AROUND_QUALITY = re.compile(
    r"(?:kwaliteits?|oordeel|waarde|code|omschrijving|description|lijst|waarneming|metadata|meet"
    r"|aquo|data|id|name|naam|meting|value"
    rf"|{'|'.join(w.pattern for w in _QUALITY_WORDS.values())})+"
)


def read_choices(columns: Mapping[str, str] | None, further: Iterable[str] = ()) -> dict[str, str]:
    """The option `columns`, under the names that this package uses."""
    nameable = [*further, *_NAMEABLE]
    known = {name.casefold(): name for name in nameable} | {"bzv5": "BOD5"}
    choices = {}
    for what, heading in (columns or {}).items():
        if (name := known.get(str(what).strip().casefold())) is None:
            message = f"unknown `{printable(str(what))}`: {suggestion(str(what), nameable)}"
            raise InputError(Problem(message, "option `column`"))
        choices[name] = str(heading)
    return choices


def expected_headings(choices: Mapping[str, str]) -> list[str]:
    """Headings that tell the row of headings from a title."""
    usual = " ".join([*_HEADINGS.values(), *NAMES.values()]).split()
    return [*usual, "do conc", *choices.values()]


class Roles:
    """The columns of a table by their role. The user's `choices` go first."""

    def __init__(self, table: Table, choices: Mapping[str, str]) -> None:
        self.table, self.choices, self.labels = table, choices, table.labels()
        # Headings keep their units if nothing else tells them apart.
        self._keys = {heading: key(heading.partition("(")[0]) for heading in table.headings}

    def only(self, rows: Rows) -> "Roles":
        """For rising `rows`."""
        return self if len(rows) == len(self.table) else Roles(self.table.only(rows), self.choices)

    def all(self, role: str) -> list[str]:
        if role in self.choices:
            return [self.named(role)]
        names = dict.fromkeys(map(key, _HEADINGS[role].split()))
        found = [heading for name in names for heading, its in self._keys.items() if its == name]
        if side := _SIDE_WORDS.get(role):
            alike = (h for h in self._keys if h not in found and any(map(side.fullmatch, words(h))))
            found += [heading for heading in alike if self._holds_moments(heading)]
        return found

    def _holds_moments(self, heading: str) -> bool:
        """Not if every row has the same, such as the start of a logger."""
        cells = self.table.sample(heading)
        return any(map(is_date_or_clock, cells)) and (len(set(cells)) > 1 or len(cells) == 1)

    def filled(self, role: str) -> list[str]:
        return [heading for heading in self.all(role) if not self.table.is_blank(heading)]

    def first(self, role: str) -> str | None:
        """The best column that is not empty."""
        return next((h for h in self.all(role) if not self.table.is_blank(h)), None)

    def categories(self, heading: str | None) -> Categories:
        """Blank throughout if there is no such column."""
        if heading is None:
            return Categories.of_one("", len(self.table))
        return Categories(*self.table.categories(heading))

    def stations(self) -> Categories:
        """Names that differ only in case or spaces are the same."""
        written, spellings = self.categories(self.first("station")), dict[str, str]()
        same = [spellings.setdefault(" ".join(n.casefold().split()), n) for n in written.names]
        numbers = {name: k for k, name in enumerate(spellings.values())}
        index = np.array([numbers[name] for name in same], dtype=np.intp)[written.codes]
        return Categories([name[:200] for name in numbers], index)

    def quality_columns(self, heading: str) -> dict[str, Scheme]:
        """Those that judge the values in `heading`, and how they do.

        `Kwaliteitsoordeel` judges the whole row, and `O2 kwaliteitscode` the oxygen alone.
        """
        about = set(words(self.labels[heading]))
        return {
            other: scheme
            for other in self.table.headings
            if other != heading
            and (scheme := self._scheme(other))
            and all(w in about or _AROUND_QUALITY.fullmatch(w) for w in words(other))
        }

    def _scheme(self, heading: str) -> Scheme | None:
        """None unless the column is one of quality."""
        if self._keys[heading] == "qualitycode" and "timestamp" in self._keys.values():
            # Aquo's commonest codes are unknown in Flanders.
            is_dutch = {"0", "00", "99"} & set(self.categories(heading).names)
            return "aquo" if is_dutch else "waterinfo.be"
        if _AQUO_QUALITY.search(self._keys[heading]):
            return "aquo"
        found = words(heading)
        return next((k for k, w in _QUALITY_WORDS.items() if any(map(w.fullmatch, found))), None)

    def with_a_role(self) -> set[str]:
        """All but those that may hold values."""
        found = {heading for role in _HEADINGS if role != "value" for heading in self.all(role)}
        return found | set(filter(self._scheme, self.table.headings))

    def beside(self, role: str, heading: str, is_alone: bool) -> str | None:
        """The column of units or of `<` signs that is about the values in `heading`.

        Among several columns of values, a unit follows its values and a sign goes before them.
        """
        if role == "unit" and role not in self.choices and (named := self._unit_named(heading)):
            return named
        if is_alone:
            return self.first(role)
        place = self.table.headings.index
        next_to = place(heading) + (1 if role == "unit" else -1)
        found = self.filled(role)
        if adjacent := [other for other in found if place(other) == next_to]:
            return adjacent[0]
        label = self.labels[heading]
        if role != "unit" or not found or self.table.unit(heading) or _is_concentration(label):
            return None
        # Values without a unit take that of the row, but a substance is not in the flow's l/s.
        fits = not meaning_of(label) or any(map(_is_concentration, self.table.sample(found[0])))
        return found[0] if fits else None

    def _unit_named(self, heading: str) -> str | None:
        """`O2 eenheid` for `O2`, and `unit of value` for any."""
        about = {*words(heading), *_AROUND_UNIT, "of", "van"}
        for other in self.table.headings:
            found = set(words(other))
            is_fit = found & _UNIT_WORDS and set() < found - _UNIT_WORDS <= about
            if is_fit and other != heading and not self.table.is_blank(other):
                return other
        return None

    def unknown_grouping(self, rows: Rows) -> str | None:
        """A column without a role that sorts `rows` into a few groups, as stations would."""
        known = self.with_a_role() | {*self.all("value")}
        sample = [self.table.row(row) for row in rows[:: len(rows) // _SAMPLE_SIZE + 1].tolist()]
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

    def refuse(self, rows: Rows, heading: str | None, message: str) -> None:
        """Raise for the first of `rows`, if there are any."""
        if len(rows):
            place = self.table.place(int(rows[0]), heading)
            raise self.error(message, place + more_like_it(len(rows)))


def _is_concentration(label: str) -> bool:
    return unit_of(label, "O2").is_stated


class Block(NamedTuple):
    """One quantity in one unit: cells of one column, or a series in another model's file."""

    # The names of its parameter, or else its heading.
    names: tuple[str, ...]
    unit: str
    # All that the file says of its name and unit.
    label: str
    # In another model's file, this holds the number of the series.
    rows: Rows
    heading: str = ""
    # The station, if it has one throughout.
    station: str = ""
    # Aquo's hoedanigheid and compartiment.
    basis: str = ""
    compartment: str = ""
    # Whether no other column holds values that a row's `<` could be about.
    is_alone: bool = True
    # What it was sought as.
    quantity: str = ""

    @property
    def is_in_water(self) -> bool:
        return key(self.compartment) not in _NOT_WATER
