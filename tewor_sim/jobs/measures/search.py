"""The smallest size that is enough, where more is not always better."""

from collections.abc import Callable
from dataclasses import dataclass

SMALLER = 0.95
SCAN_STEPS = 12
# Sizes have three digits, so two that differ by this part may be neighbours.
_CLOSE = 0.011
# As a part of the limit: less than this is no size that anyone builds.
_NEGLIGIBLE = 1e-5


@dataclass(frozen=True)
class Search:
    # Whether each size that was tried is enough, from small to large.
    tried: dict[float, bool]
    size: float | None
    # 95 % of the size, which is not enough. None if the size is next to nothing.
    smaller: float | None


def smallest(is_enough: Callable[[float], bool], limit: float) -> Search:
    """Scans the whole range, most closely near 0, and narrows the first step that crosses."""
    tried: dict[float, bool] = {}

    def attempt(size: float) -> bool:
        if size not in tried:
            tried[size] = is_enough(size)
        return tried[size]

    def ending(size: float | None, smaller: float | None = None) -> Search:
        return Search(dict(sorted(tried.items())), size, smaller)

    for k in range(SCAN_STEPS):
        attempt(_three_digits(limit * (k / SCAN_STEPS) ** 2))
    attempt(limit)
    while enough := [size for size, met in tried.items() if met]:
        high = min(enough)
        if high <= _NEGLIGIBLE * limit:
            return ending(high)
        low = max(size for size in tried if size < high)
        middle = _three_digits((low + high) / 2)
        if high - low > _CLOSE * high and low < middle < high:
            attempt(middle)
        elif not attempt(smaller := float(f"{SMALLER * high:.10g}")):
            return ending(high, smaller)
    return ending(None)


def _three_digits(size: float) -> float:
    return float(f"{size:.3g}")
