"""What a report says of its method: how far it holds, and whether the score is TEWOR's."""

from collections.abc import Iterator

from tewor_sim.language import say
from tewor_sim.scenario.further_processes import process_names
from tewor_sim.scenario.tables import Tables


def not_tewor(tables: Tables, shows_a_score: bool) -> str:
    names = process_names(tables.processes.in_use)
    if not shows_a_score:
        return say(
            "The model has further processes ({names}). The fitted values hold only with those, "
            "and give no TEWOR score.",
            names=names,
        )
    return say(
        "This is no TEWOR score: it is computed with further processes ({names}), and put on "
        "TEWOR's scale.",
        names=names,
    )


def method(tables: Tables) -> Iterator[str]:
    yield say(
        "TEWOR's equations (STOWA 2004-01) serve to compare overflows and measures. They do not "
        "predict a measured sag: after overflows into the Spree in Berlin, their defaults put the "
        "lowest oxygen too high, and the score was too mild in most events. Calibrated, they did "
        "no better than a naive forecast. Part of that is poor input, and part is what they leave "
        "out, such as day and night. The manual's page on validation has the figures."
    )
    given = tables.processes
    if given.in_use:
        yield say(
            "With the further processes, the calibrated model did not beat the naive forecast on "
            "the Spree either."
        )
    if given.day_and_night:
        yield say(
            "Day and night: plants and algae make oxygen in proportion to the light, and their "
            "respiration slows at low oxygen."
        )
    if given.bed:
        yield say(
            "The bed keeps the overflow BOD that settles, which then takes oxygen. That comes on "
            "top of the fixed sediment demand, and the oxygen budget shows the two apart."
        )
    if given.temperature:
        yield say(
            "Oxidation, nitrification, the bed and respiration follow the temperature. Their "
            "coefficients hold at 20 °C."
        )
