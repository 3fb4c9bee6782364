"""The mass balance: what each process adds to each substance, in grams; a loss is negative."""

from tewor_sim.compiled import Floats, inlined
from tewor_sim.constants import FAST_BOD, OXYGEN, SLOW_BOD, SUBSTANCE_COUNT
from tewor_sim.solver.model import Model
from tewor_sim.solver.stage import Stage, saturation_at

PROCESSES = (
    "inflows",
    "overflows",
    "outflow",
    "reaeration",
    "weirs",
    "production",
    "overflow BOD oxidation",
    "background BOD oxidation",
    "nitrification",
    "sediment demand",
    "settling",
    "mineralisation",
)
PROCESS_COUNT = len(PROCESSES)
(
    INFLOWS,
    OVERFLOWS,
    OUTFLOW,
    REAERATION,
    WEIRS,
    PRODUCTION,
    OVERFLOW_OXIDATION,
    BACKGROUND_OXIDATION,
    NITRIFICATION,
    SEDIMENT_DEMAND,
    SETTLING,
    MINERALISATION,
) = range(PROCESS_COUNT)


@inlined
def clear(ledger: Floats) -> None:
    for process in range(PROCESS_COUNT):
        for s in range(ledger.shape[1]):
            ledger[process, s] = 0.0


@inlined
def book_stage(
    model: Model, stage: Stage, values: Floats, c: Floats, seconds: float, ledger: Floats
) -> None:
    """Book the linear processes as they are at concentrations `c`, for `seconds`."""
    for s in range(SUBSTANCE_COUNT):
        ledger[INFLOWS, s] += seconds * stage.total_load[0, s]
        ledger[OVERFLOWS, s] += seconds * stage.total_load[1, s]
        for cell in model.exits:
            ledger[OUTFLOW, s] -= seconds * stage.water.outflow[cell] * c[s, cell]

    saturation = saturation_at(model, values)
    slow = fast = aerated = 0.0
    for cell in range(c.shape[1]):
        slow += stage.clearance[SLOW_BOD, cell] * c[SLOW_BOD, cell]
        fast += stage.clearance[FAST_BOD, cell] * c[FAST_BOD, cell]
        aerated += stage.clearance[OXYGEN, cell] * (saturation - c[OXYGEN, cell])
    ledger[SETTLING, SLOW_BOD] -= seconds * slow
    ledger[SETTLING, FAST_BOD] -= seconds * fast
    ledger[REAERATION, OXYGEN] += seconds * aerated
