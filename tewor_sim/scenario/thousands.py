"""Names that now stand in `io.units` and `scenario.strict_table`."""

from tewor_sim.io.units import doubtful_digits, thousands_warning
from tewor_sim.scenario.strict_table import key_in

__all__ = ["doubtful_digits", "key_in", "thousands_warning"]
