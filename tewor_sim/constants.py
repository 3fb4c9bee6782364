"""Names and constants that every layer shares."""

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
GRAVITY = 9.81
GRAMS_PER_KG = 1000.0

# The order of the rows in every array of concentrations.
SUBSTANCES = ("BZVovl", "BZVovs", "BZVa", "NH4", "O2")
SLOW_BOD, FAST_BOD, BACKGROUND_BOD, AMMONIUM, OXYGEN = range(5)
SUBSTANCE_COUNT = len(SUBSTANCES)

RETURN_PERIODS = (1, 2, 5, 10)

# The time under each of these is counted, g/m³.
OXYGEN_LIMITS = (3.0, 4.0, 5.0)
# Water that stays exactly on a limit must not fall below it through rounding, g/m³.
LIMIT_MARGIN = 1e-9

# The report gives Tsivoglou's formula no SWRear number.
TSIVOGLOU = -1
WEIR_FORMULAS = ("gameson", "nakasone", "hybrid")
GAMESON, NAKASONE, HYBRID = range(3)
# At 1 / 0.11 m Gameson's formula gives no aeration, and beyond it the formula takes oxygen out.
HIGHEST_FALL = 9.0
