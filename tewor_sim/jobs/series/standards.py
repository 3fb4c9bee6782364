"""The published standards for intermittent discharges, as criteria by name."""

from tewor_sim.language import phrase

SOURCE = (
    "The Water Framework Directive (Classification, Priority Substances and Shellfish Waters) "
    "Regulations (Northern Ireland) 2015, schedule 1, part 4"
)
HOURS = (1, 6, 24)
# By return period in months: the limits for O2 and then for NH3-N, for each of HOURS, in g/m³.
STANDARDS = {
    phrase("salmonid"): {
        1: ((5.0, 5.5, 6.0), (0.065, 0.025, 0.018)),
        3: ((4.5, 5.0, 5.5), (0.095, 0.035, 0.025)),
        12: ((4.0, 4.5, 5.0), (0.105, 0.040, 0.030)),
    },
    phrase("cyprinid"): {
        1: ((4.0, 5.0, 5.5), (0.150, 0.075, 0.030)),
        3: ((3.5, 4.5, 5.0), (0.225, 0.125, 0.050)),
        12: ((3.0, 4.0, 4.5), (0.250, 0.150, 0.065)),
    },
}
