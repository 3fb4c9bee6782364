"""[processes]: what is computed beyond TEWOR's equations, and the checks on that."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, tzinfo
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from tewor_sim.constants import HOUR
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.timeseries.zones import DUTCH, read_zone
from tewor_sim.io.units import Quantity, shown
from tewor_sim.language import Text, joined, phrase
from tewor_sim.scenario import metadata
from tewor_sim.scenario.coefficients import FURTHER_COEFFICIENTS
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import SLUDGE, number, series
from tewor_sim.scenario.metadata import About, Reader
from tewor_sim.scenario.settings import Switch
from tewor_sim.scenario.strict_table import StrictTable

# By its switch: each process's name in a sentence, and the coefficients that count with it.
FURTHER_PROCESSES = {
    "day_and_night": (phrase("day and night"), ("GPP", "Resp", "KmResp")),
    "bed": (phrase("a bed that keeps settled BOD"), ("Kbed", "Kmbed")),
    "temperature": (phrase("temperature on the rates"), ("TkBZV", "TkNit", "TkSOD", "TkResp")),
}
# About the mean of April to September in the Netherlands, W/m².
SUMMER_LIGHT = 200.0
# Our assumption: TEWOR's storms fall in summer.
UNDATED_START = datetime(2001, 8, 1)
# No civil clock is further than this from the sun, h.
_MOST_OFF_THE_SUN = 3.0
_LIGHT = Quantity("W/m²", {"j/cm2/h": 1e4 / HOUR, "umol/m2/s": 1 / 2.114}, 0, 1500)


def process_names(switches: Iterable[str]) -> Text:
    return joined(", ", [FURTHER_PROCESSES[switch][0] for switch in switches])


def _read_zone(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f'{shown(value)} is no time zone: write "{DUTCH}" or "+01:00"')
    try:
        read_zone(value)
    except InputError as error:
        raise ValueError(error.problems[0].message) from None
    return value


class Processes(StrictTable):
    """Processes beyond TEWOR's. With any of them on, the score is no TEWOR score."""

    day_and_night: Annotated[
        Switch, About("Production `GPP` that follows the light, and respiration `Resp`")
    ] = False
    bed: Annotated[Switch, About("Settled BOD stays on the bed, and takes oxygen there")] = False
    temperature: Annotated[
        Switch, About("Oxidation, nitrification, the bed and respiration follow the temperature")
    ] = False
    latitude: Annotated[
        float, number(Quantity("°", {}, -65, 65)), About("North of the equator, −65 to 65")
    ] = 52.1
    longitude: Annotated[
        float, number(Quantity("°", {}, -180, 180)), About("East of Greenwich; west is negative")
    ] = 5.18
    time_zone: Annotated[
        str,
        Reader(_read_zone, lambda: metadata.TEXT),
        About("The clock of a `start` that has no offset: a name, or an offset such as `-06:00`"),
    ] = DUTCH
    light: Annotated[
        Curve | None, series(_LIGHT), About("Measured global radiation", "by the sun's height")
    ] = None
    reference_light: Annotated[
        float | None,
        number(_LIGHT.between(1, 1500)),
        About(
            "The mean radiation of a day that makes `GPP`",
            f"{SUMMER_LIGHT:g} with `light` and in `tewor series`; else each day makes `GPP`",
        ),
    ] = None
    initial_sludge: Annotated[
        float,
        number(SLUDGE),
        About("Settled BOD5 on the bed at the start, on top of that of a steady start"),
    ] = 0.0

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if ("latitude" in given) != ("longitude" in given):
            yield "`latitude` and `longitude` give the place together: add the other"

    @property
    def in_use(self) -> list[str]:
        return [switch for switch in FURTHER_PROCESSES if getattr(self, switch)]

    @property
    def idle_coefficients(self) -> set[str]:
        """Those of the further processes alone, whose switch is off."""
        used = {name for switch in self.in_use for name in FURTHER_PROCESSES[switch][1]}
        return {coefficient.name for coefficient in FURTHER_COEFFICIENTS} - used

    @property
    def in_summary(self) -> dict[str, list[str]]:
        """What marks the JSON of a result that is not TEWOR's."""
        return {"further_processes": self.in_use} if self.in_use else {}

    @property
    def zone(self) -> tzinfo:
        return ZoneInfo(DUTCH) if self.time_zone == DUTCH else read_zone(self.time_zone)

    def placed(self, start: datetime | None) -> datetime:
        """The start of the run with its time zone."""
        start = start or UNDATED_START
        return start if start.tzinfo else start.replace(tzinfo=self.zone)

    def problems(self, start: datetime | None, has_oxyval: bool) -> Iterator[Problem]:
        if self.in_use and has_oxyval:
            message = 'these build on TEWOR\'s equations: leave them out, or kinetics = "oxyval"'
            yield Problem(message, "[processes]")
        if not self.day_and_night or self.light or (start and start.tzinfo):
            return
        offset = self.placed(start).utcoffset()
        hours = (offset.total_seconds() if offset else 0.0) / HOUR - self.longitude / 15
        is_off = abs((hours + 12) % 24 - 12) > _MOST_OFF_THE_SUN
        if is_off and "time_zone" not in self.model_fields_set:
            message = (
                f"the Dutch clock does not fit longitude {self.longitude:g}: give the `time_zone` "
                'of `start`, such as "-06:00"'
            )
            yield Problem(message, "[processes]")


NO_PROCESSES = Processes.model_construct()
