"""The decision table of the Immissietoets report's appendix A, alike for every water type."""

from dataclasses import dataclass

from tewor_sim.jobs.immission.discharge import SEAS, UNIT, Substance
from tewor_sim.language import phrase

SIGNIFICANT = 0.1
_TRIVIAL_FLUX = 5.0  # m³/s
# Up to each width in m, the trivial rise in % of the standard (decisions 112 to 121).
_TRIVIAL_IN_CANALS = ((25.0, 4.0), (100.0, 2.5), (float("inf"), 1.0))
_TRIVIAL_IN_RIVERS = ((100.0, 2.0), (400.0, 0.75), (float("inf"), 0.1))
# The table's final decisions: whether the discharge passes, and why.
FINAL_DECISIONS = {
    3: (True, phrase("the increase is at most 10 % of the standard, and the standard is met")),
    4: (True, phrase("the effluent itself meets the standard")),
    5: (False, phrase("the increase is over 10 % of the standard, and the MAC is exceeded")),
    13: (False, phrase("the increase is small, but a new discharge must also meet the standard")),
    14: (False, phrase("the increase is over 10 % of the standard")),
    36: (True, phrase("the discharge is trivial")),
    49: (True, phrase("the increase is at most 10 % of the standard, and the standard is met")),
    143: (
        True,
        phrase("the standard is exceeded, but this existing discharge adds at most 10 % of it"),
    ),
}


@dataclass(frozen=True)
class Setting:
    """What the table needs to know besides the substance."""

    water_type: str
    width: float
    discharge: float
    is_new: bool
    trivial_test: bool
    full_share: float
    edge_factor: float
    mac_factor: float


@dataclass(frozen=True)
class Step:
    test: str
    question: str
    value: float
    limit: float
    unit: str
    answer: bool


@dataclass(frozen=True)
class Verdict:
    decision: int
    steps: tuple[Step, ...]

    @property
    def passes(self) -> bool:
        return FINAL_DECISIONS[self.decision][0]


def increase(s: Substance, factor: float) -> float:
    """µg/l over the background, after mixing by `factor` (section 5.4)."""
    return (s.concentration - s.background) / factor


def evaluate(s: Substance, setting: Setting) -> Verdict:
    steps: list[Step] = []

    def exceeds(test: str, question: str, value: float, limit: float, unit: str = UNIT) -> bool:
        # A value on its limit must not exceed it through a change of units.
        steps.append(Step(test, question, value, limit, unit, value > limit * (1 + 1e-12)))
        return steps[-1].answer

    def is_trivial() -> bool:
        if setting.water_type in SEAS:
            flux = setting.discharge * s.concentration / s.standard
            question = phrase("Is the load over the standard more than a trivial flow?")
            if exceeds(phrase("trivial"), question, flux, _TRIVIAL_FLUX, "m³/s"):
                return False
        else:
            rise = 100 * increase(s, 1 / setting.full_share) / s.standard
            question = phrase(
                "Is the fully mixed increase more than a trivial part of the standard?"
            )
            if exceeds(phrase("trivial"), question, rise, _trivial_percentage(setting), "%"):
                return False
        question = phrase("Is the background above the standard?")
        return not exceeds(phrase("trivial"), question, s.background, s.standard)

    def decide() -> int:
        question = phrase("Is the effluent above the standard?")
        if not exceeds(phrase("effluent"), question, s.concentration, s.standard):
            return 4
        if _has_trivial_test(setting) and is_trivial():
            return 36
        rise = increase(s, setting.edge_factor)
        question = phrase("Is the increase at the test distance over 10 % of the standard?")
        if exceeds(phrase("significance"), question, rise, SIGNIFICANT * s.standard):
            peak = s.background + increase(s, setting.mac_factor)
            question = phrase("Is the water at the MAC distance above the MAC?")
            return 5 if s.mac and exceeds("MAC", question, peak, s.mac) else 14
        question = phrase("Is the water at the test distance above the standard?")
        if exceeds(phrase("standard"), question, s.background + rise, s.standard):
            return 13 if setting.is_new else 143
        return 3 if setting.is_new else 49

    return Verdict(decide(), tuple(steps))


def highest_passing(s: Substance, setting: Setting) -> float:
    """µg/l in the effluent. Each way to pass has a limit, and the widest counts."""
    room = SIGNIFICANT * s.standard
    if setting.is_new:
        room = min(room, s.standard - s.background)
    limits = [s.standard, s.background + room * setting.edge_factor]
    if _has_trivial_test(setting) and s.background <= s.standard:
        if setting.water_type in SEAS:
            limits.append(_TRIVIAL_FLUX * s.standard / setting.discharge)
        else:
            rise = _trivial_percentage(setting) / 100 * s.standard
            limits.append(s.background + rise / setting.full_share)
    return max(limits)


def highest_within_mac(s: Substance, setting: Setting) -> float | None:
    """µg/l in the effluent that bring the water at the MAC distance to the MAC."""
    return s.mac and max(0.0, s.background + (s.mac - s.background) * setting.mac_factor)


def _has_trivial_test(setting: Setting) -> bool:
    return setting.trivial_test and setting.water_type not in ("lake", "harbour")


def _trivial_percentage(setting: Setting) -> float:
    limits = _TRIVIAL_IN_CANALS if setting.water_type == "canal" else _TRIVIAL_IN_RIVERS
    return next(percentage for width, percentage in limits if setting.width <= width)
