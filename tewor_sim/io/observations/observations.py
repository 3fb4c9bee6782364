"""Measurements in long form, whatever file they came from."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from tewor_sim.errors import InputError
from tewor_sim.io.text import in_file
from tewor_sim.io.timeseries.account import Account
from tewor_sim.io.timeseries.series import Clock, Flags, Floats


@dataclass(frozen=True)
class Observations:
    """One entry for each measurement, sorted by time."""

    file: str
    # "" where the file names none.
    station: NDArray[np.str_]
    substance: NDArray[np.str_]
    # g/m³, NH4 as N. For a `<` entry it is the limit itself.
    value: Floats
    is_limit: Flags
    # What was assumed, converted or left out.
    notes: tuple[str, ...]
    # On `clock`; None if the times were not read.
    seconds: Floats | None = None
    clock: Clock = field(default_factory=Clock)
    accounts: tuple[Account, ...] = ()

    def seconds_since(self, start: datetime | None) -> Floats:
        """The times from a scenario's `start`, from which plain numbers count already."""
        with in_file(self.file):
            if self.seconds is None:
                raise InputError("there are no times: add a column `time`, with dates or days")
            return seconds_since(start, self.seconds, self.clock)


def seconds_since(start: datetime | None, seconds: Floats, clock: Clock) -> Floats:
    if not clock.is_dated:
        return seconds.copy()
    if start is None:
        raise InputError(
            "the times are dates, but the scenario has none: add `start` to its [time], "
            "or give the times as days since the start"
        )
    if start.tzinfo and not clock.zone:
        raise InputError(
            "`start` in [time] has a time zone, but these times have none: set the option "
            "`time-zone` to their clock, such as Europe/Amsterdam or +01:00"
        )
    if clock.zone and not start.tzinfo and not clock.is_users_zone:
        raise InputError(
            f"these times have a time zone ({clock.zone}), but `start` in [time] has "
            f"none: give it one, as in {start:%Y-%m-%d %H:%M:%S}+02:00 for Dutch summer "
            "time, or set the option `time-zone` to its clock, such as Europe/Amsterdam"
        )
    return seconds - clock.seconds(start)
