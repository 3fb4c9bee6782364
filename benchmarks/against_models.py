"""Public SOBEK and D-HYDRO models: each imports and runs, and three stand beside their results.

    python against_models.py

Nothing is fitted. Levels count at all calculation points and all output times.
"""

import numpy as np
from timing import report, shared

from tewor_sim import import_network, run

REPLAYED = (("CF-E4.lit", None), ("Control1.lit", 1), ("dhydro_wolvenpolder", None))
OTHERS = (("Control1.lit", 2), ("dhydro_dellen", None), ("dhydro_moergestel", None))


def balance(scenario):
    """The largest relative error of the water and of the substances."""
    summary = run(scenario, None).summary()
    return max(abs(summary["water_balance_error"]), summary["mass_balance_error"])


def main():
    for name, case in REPLAYED + OTHERS:
        replays = (name, case) in REPLAYED
        imported = import_network(shared(f"data/networks/{name}"), case=case, replay=replays)
        print(f"\n{name} {case or ''}: {imported.length:.0f} m, {imported.counts}")
        report("balance", balance(imported.scenario), at_most=1e-9)
        if replay := imported._replay:
            report("median difference, cm", 100 * replay.figures["median_difference"], at_most=2)
            report("within 5 cm, %", 100 * replay.figures["within_5_cm"], at_least=90)
            report("largest difference, cm", 100 * replay.figures["largest_difference"])
            misses = np.abs([100 * structure.volume_miss for structure in replay.structures])
            report(f"worst volume ({replay.structures[0].name}), %", misses[0], at_most=5)
            print(f"volumes within 5 %: {(misses <= 5).sum()} of {len(misses)}")


if __name__ == "__main__":
    main()
