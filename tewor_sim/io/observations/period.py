"""Names that now stand in `io.period`."""

from tewor_sim.io.period import PeriodBound, plain_time, read_period, spoken_time

Moment = PeriodBound | None

__all__ = ["Moment", "plain_time", "read_period", "spoken_time"]
