"""Names and constants that every layer shares."""

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
GRAVITY = 9.81
GRAMS_PER_KG = 1000.0

# The states in the water, in g/m³, and those on the bed, in g/m², which the water does not carry.
SUBSTANCE_MEANINGS = {
    "BZVovl": "slowly settling BOD5 from overflows",
    "BZVovs": "fast settling BOD5 from overflows",
    "BZVa": "background BOD5",
    "NH4": "ammonium nitrogen",
    "O2": "dissolved oxygen",
}
BED_STATE_MEANINGS: dict[str, str] = {}
SUBSTANCES, BED_STATES = tuple(SUBSTANCE_MEANINGS), tuple(BED_STATE_MEANINGS)
# The order of the rows in every array of concentrations.
STATES = SUBSTANCES + BED_STATES
SUBSTANCE_COUNT, STATE_COUNT = len(SUBSTANCES), len(STATES)
HAS_BED_STATES = bool(BED_STATES)
SLOW_BOD, FAST_BOD, BACKGROUND_BOD, AMMONIUM, OXYGEN = range(STATES.index("O2") + 1)

RETURN_PERIODS = (1, 2, 5, 10)

# The time under each of these is counted, g/m³.
OXYGEN_LIMITS = (3.0, 4.0, 5.0)
# Water that stays exactly on a limit must not fall below it through rounding, g/m³.
LIMIT_MARGIN = 1e-9

# STOWA 2004-01 gives Tsivoglou's formula no SWRear number.
TSIVOGLOU = -1
WEIR_FORMULAS = ("gameson", "nakasone", "hybrid")
GAMESON, NAKASONE, HYBRID = range(3)
# At 1 / 0.11 m Gameson's formula gives no aeration, and beyond it the formula takes oxygen out.
HIGHEST_FALL = 9.0
