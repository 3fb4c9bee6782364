"""The Oxy-val report's verdicts in words: on a water's sensitivity, and on each source."""

from typing import NamedTuple

from tewor_sim._jit import Floats
from tewor_sim.jobs.oxyval.keys import WIND_CLASSES
from tewor_sim.language import phrase

_LOW, _MODERATE, _HIGH = phrase("low"), phrase("moderate"), phrase("high")
_FAIR, _MEDIUM = phrase("fair"), phrase("medium")

# Section 3.2 takes three classes from wind and flow. Which of the four goes where is our reading.
_BY_WIND = {"low": _HIGH, "moderate": _MODERATE, "high": _LOW, "flowing": _LOW}
_BY_TRANSFER = {WIND_CLASSES[wind]: verdict for wind, verdict in _BY_WIND.items()}


def water_sensitivities(lowest_transfer: Floats) -> list[str]:
    """To organic load, from the m/d of each water's wind class."""
    return [_BY_TRANSFER[transfer] for transfer in lowest_transfer.tolist()]


class Rating(NamedTuple):
    """How sure a source's figures are, and how much the outcome depends on its load."""

    reliability: str | None = None
    sensitivity: str | None = None


_LEVELS = ("low", "medium", "high")
# The last two columns of table 4.1.
_RATINGS = {
    name: Rating(reliability, sensitivity)
    for names, reliability, sensitivity in (
        (["combined", "combined_basin", "effluent", "effluent_wet"], _FAIR, _HIGH),
        (["dwa", "septic_tanks"], _LOW, _HIGH),
        (["stormwater"], _FAIR, _LOW),
        (["iba", "deciduous_crown", "coniferous_crown"], _FAIR, _MEDIUM),
        ([f"dogs_{level}" for level in ("none", *_LEVELS)], _MODERATE, _MEDIUM),
        ([f"ducks_fed_{level}" for level in _LEVELS], _MODERATE, _MEDIUM),
        ([f"manure_{level}" for level in _LEVELS], _MODERATE, _MEDIUM),
        (["anglers"], _LOW, _LOW),
    )
    for name in names
}
_UNRATED = Rating()


def rating_of(source: str) -> Rating:
    """Farmyards and the user's sources are not in the table."""
    return _RATINGS.get(source, _UNRATED)


def rating_columns(sources: list[str]) -> dict[str, list[str | None]]:
    ratings = list(map(rating_of, sources))
    return {name: [rating[k] for rating in ratings] for k, name in enumerate(Rating._fields)}
