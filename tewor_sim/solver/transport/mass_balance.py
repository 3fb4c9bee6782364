"""The mass balance: what each process adds to each substance, in grams; a loss is negative."""

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import WIDTH, Five, Pack, apart, five, load, packed, store, total
from tewor_sim.constants import OXYGEN
from tewor_sim.solver.transport.model import SETTLING_SUBSTANCES, Model
from tewor_sim.solver.transport.stage import Stage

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

# The g/s of each substance that settle, and of oxygen that the air gives.
Cleared = tuple[Five, Pack]


@inlined
def clear(ledger: Floats) -> None:
    for first in range(0, ledger.size, WIDTH):
        store(ledger, 0.0, (first, ledger.size))


@inlined
def add_to(ledger: Floats, of_step: Floats) -> None:
    for first in range(0, ledger.size, WIDTH):
        at = first, ledger.size
        store(ledger, load(ledger, at) + load(of_step, at), at)


@inlined
def book_passage(
    model: Model, stage: Stage, s: int, c: Floats, seconds: float, ledger: Floats
) -> None:
    """Book what enters and leaves with the water, at the concentrations `c` of substance `s`."""
    ledger[INFLOWS, s] += seconds * stage.total_load[0, s]
    ledger[OVERFLOWS, s] += seconds * stage.total_load[1, s]
    for cell in model.exits:
        ledger[OUTFLOW, s] -= seconds * stage.water.outflow[cell] * c[cell]


@inlined
def add_cleared(sums: Cleared, clearance: Five, c: Five, saturation: float) -> Cleared:
    return sums[0] + clearance * c, sums[1] + apart(clearance * (saturation - c))[OXYGEN]


@inlined
def book_clearance(rates: Cleared, seconds: float, ledger: Floats) -> None:
    settled = apart(rates[0])
    for k in range(len(SETTLING_SUBSTANCES)):
        s = SETTLING_SUBSTANCES[k]
        ledger[SETTLING, s] -= seconds * total(settled[s])
    ledger[REAERATION, OXYGEN] += seconds * total(rates[1])


@inlined
def nothing_cleared() -> Cleared:
    return five(0.0, 0.0, 0.0, 0.0, 0.0), packed(0.0)
