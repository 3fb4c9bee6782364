"""The mass balance: what each process adds to each substance, in grams; a loss is negative."""

from tewor_sim.compiled import Floats, inlined
from tewor_sim.compiled.packs import WIDTH, Five, Pack, apart, load, store, total
from tewor_sim.constants import FAST_BOD, OXYGEN, SLOW_BOD
from tewor_sim.solver.model import Model
from tewor_sim.solver.stage import Stage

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

# The g/s of slow and of fast BOD that settle, and of oxygen that the air gives.
Cleared = tuple[Pack, Pack, Pack]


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
    settled, aerated = apart(clearance * c), apart(clearance * (saturation - c))
    return sums[0] + settled[SLOW_BOD], sums[1] + settled[FAST_BOD], sums[2] + aerated[OXYGEN]


@inlined
def book_clearance(rates: Cleared, seconds: float, ledger: Floats) -> None:
    ledger[SETTLING, SLOW_BOD] -= seconds * total(rates[0])
    ledger[SETTLING, FAST_BOD] -= seconds * total(rates[1])
    ledger[REAERATION, OXYGEN] += seconds * total(rates[2])
