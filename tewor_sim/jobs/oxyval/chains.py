"""Which water feeds which."""

from collections import Counter

import numpy as np

from tewor_sim._jit import Indices
from tewor_sim.errors import suggestion
from tewor_sim.jobs.oxyval.entries import Entries


def link(entries: Entries) -> tuple[Indices, Indices]:
    """The water that each feeds, or -1, and a downstream order. Mistakes go into `entries`."""
    names = entries.names
    index = {name: row for row, name in enumerate(names) if name}
    if len(index) < len(names):
        times = Counter(names)
        repeated = (row for name, row in index.items() if times[name] > 1)
        entries.refuse(
            repeated, lambda row: f"{times[names[row]]} are called `{names[row]}`: rename them"
        )
    feeds = [-1] * len(names)
    unknown, taken = {}, {}
    for row, above in entries.upstream.items():
        for name in above:
            if name not in index:
                # It may be the water whose own name is in error.
                if name and all(names):
                    unknown[row] = name
            elif feeds[index[name]] >= 0:
                taken[row] = name
            else:
                feeds[index[name]] = row
    entries.refuse(
        unknown,
        lambda row: (
            f"`upstream` names no water `{unknown[row]}`: {suggestion(unknown[row], index)}"
        ),
    )
    entries.refuse(
        taken,
        lambda row: (
            f"`{taken[row]}` already feeds `{names[feeds[index[taken[row]]]]}`, and its water "
            "would count twice: name it once, and give a branch its part as `supply`"
        ),
    )
    order = _downstream_order(feeds)
    if len(order) < len(names):
        entries.refuse(
            sorted(set(range(len(names))).difference(order)),
            "its water comes back to it through `upstream`: break the loop",
        )
    return np.array(feeds, dtype=np.int64), np.array(order, dtype=np.int64)


def _downstream_order(feeds: list[int]) -> list[int]:
    """Waters in a loop are left out."""
    waiting = Counter(feeds)
    order = [row for row in range(len(feeds)) if row not in waiting]
    for row in order:
        if (below := feeds[row]) >= 0:
            waiting[below] -= 1
            if not waiting[below]:
                order.append(below)
    return order
