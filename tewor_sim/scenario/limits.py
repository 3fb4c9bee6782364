"""Limits on size. They lie well above real use, and stop a slip from filling the computer."""

from tewor_sim.constants import DAY

SCENARIO_BYTES = 50_000_000
SEGMENTS = 200_000
DURATION = 200 * 365.25 * DAY
STEPS = 100_000_000
ATTEMPTS = 2 * STEPS
SEGMENT_STEPS = 1_000_000_000_000
OUTPUT_VALUES = 100_000_000
SERIES_POINTS = 2_000_000
STARTS = 1_000
