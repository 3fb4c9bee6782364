"""Time zones. A clock with summer time skips an hour in spring and repeats one in autumn."""

import re
from collections.abc import Iterator
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from tewor_sim.constants import DAY, HOUR
from tewor_sim.errors import InputError, Problem, closest
from tewor_sim.io.text import printable
from tewor_sim.io.timeseries.series import EPOCH, Flags, Floats, Rows, split_by

DUTCH = "Europe/Amsterdam"

_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]?) ?(0?\d|1[0-4])(?::?([0-5]\d))?", re.I)
_IN_HEADING = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?[+-] ?\d+(?::\d\d)?)?", re.I)
# In capitals only: "met" is a Dutch word.
_WINTER = re.compile(r"(?<![A-Za-z])(CET|MET|MEZ|cet|[Ww]intertijd)(?![A-Za-z])|\(met\)")
_SUMMER = re.compile(r"(?<![A-Za-z])(CEST|MEST|MEZT|MESZ|cest|[Zz]omertijd)(?![A-Za-z])")


def fixed_zone(seconds: float) -> tzinfo:
    return timezone(timedelta(seconds=seconds))


def read_offset(text: str) -> float | None:
    """Seconds ahead of UTC, from `2`, `+02:00` or `GMT-04:00`."""
    if not (match := _OFFSET.fullmatch(re.sub(r"[.,]0+$", "", text.strip().replace("−", "-")))):
        return None
    return (-1 if match[1] == "-" else 1) * (HOUR * int(match[2]) + 60 * int(match[3] or 0))


def read_zone(name: str) -> tzinfo:
    """The option `time_zone`."""
    if name.strip().upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (offset := read_offset(name)) is not None:
        return fixed_zone(offset)
    # Not CET, which means winter time to one and the Dutch clock to another.
    places = {zone.casefold(): zone for zone in available_timezones() if "/" in zone}
    if found := places.get(name.strip().casefold()):
        return ZoneInfo(found)
    alike = closest(name, places.values()) or DUTCH
    message = (
        f"unknown time zone `{printable(name)}`: write {alike} for a clock with summer time, "
        "or an offset such as +01:00 for one that is never changed"
    )
    raise InputError(Problem(message, "option `time-zone`"))


def zone_in_heading(label: str) -> tzinfo | None:
    if match := _IN_HEADING.search(label):
        return fixed_zone(read_offset(match[0]) or 0.0)
    winter, summer = _WINTER.search(label), _SUMMER.search(label)
    if winter and summer:
        return ZoneInfo(DUTCH)
    return fixed_zone(HOUR if winter else 2 * HOUR) if winter or summer else None


def _offsets(zone: tzinfo, seconds: Floats) -> Floats:
    """From UTC, the first time and the second that the clock shows each of these."""
    dates = [EPOCH + timedelta(seconds=second) for second in seconds.tolist()]
    offsets = [[zone.utcoffset(date.replace(fold=fold)) for date in dates] for fold in (0, 1)]
    return np.array(offsets, "m8[s]").astype(np.float64)


class WallTimes:
    """Times as a clock in `zone` showed them, in the order of the file.

    `series` has for each the number of the series that it belongs to.
    """

    def __init__(self, seconds: Floats, series: Rows, zone: tzinfo) -> None:
        self._seconds, self._series = seconds, series
        days, index = np.unique(seconds // DAY, return_inverse=True)
        at_dawn, at_end = (_offsets(zone, DAY * (days + k))[0] for k in (0, 1))
        self._before = at_dawn[index]
        self._after = self._before.copy()
        # Only on a day on which the clock changes is each half hour looked up.
        if (changes := (at_dawn != at_end)[index]).any():
            halves, index = np.unique(seconds[changes] // 1800, return_inverse=True)
            self._before[changes], self._after[changes] = _offsets(zone, 1800 * halves)[:, index]
        self.is_skipped: Flags = self._before < self._after
        self.is_repeated: Flags = self._before > self._after
        self.spans_a_change = bool(np.ptp(self._before) > 0)

    def in_utc(self) -> tuple[Floats, int]:
        """Also counts the times that may be either of two; they are taken as the first."""
        offset, unsure = self._before.copy(), 0
        for night in self._repeated_hours():
            times = self._seconds[night]
            back = np.flatnonzero(np.diff(times) < 0)
            if len(back) == 1:
                second = night[back[0] + 1 :]
            else:
                second = np.delete(night, np.unique(times, return_index=True)[1])
            offset[second] = self._after[second]
            unsure += 0 if len(second) else len(night)
        return self._seconds - offset, unsure

    def shows_a_change(self) -> bool:
        """Whether a regular series skips or repeats just the hour that the clock does."""
        if self.is_skipped.any():
            return False
        for night in self._repeated_hours():
            others = self._seconds[(self._series == self._series[night[0]]) & ~self.is_repeated]
            near = others[np.abs(others - self._seconds[night[0]]) < DAY]
            if (np.diff(self._seconds[night]) <= 0).any() and 0 < len(near) == len(set(near)):
                return True
        for entries in split_by(self._series) if self.spans_a_change else ():
            times, first = np.unique(self._seconds[entries], return_index=True)
            steps = np.diff(times)
            for i in np.flatnonzero(np.diff(self._before[entries][first]) > 0):
                usual = np.median(steps)
                if usual <= HOUR and abs(steps[i] - HOUR - usual) < usual / 4:
                    return True
        return False

    def _repeated_hours(self) -> Iterator[Rows]:
        """The entries of one series in one such hour, in the order of their measuring."""
        for entries in split_by(self._series) if self.is_repeated.any() else ():
            if np.sign(np.diff(self._seconds[entries])).sum() < 0:
                entries = entries[::-1]
            entries = entries[self.is_repeated[entries]]
            days = self._seconds[entries] // DAY
            yield from (entries[days == day] for day in np.unique(days))
