"""Numbers as people see them, and the names that the program gives, in the spoken language."""

import decimal
import math
from collections.abc import Iterable, Mapping
from typing import Any

from tewor_sim.constants import LIMIT_MARGIN
from tewor_sim.language import among, labelled, number, phrase, say, translated
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.table import NOTHING, Cell

# Only English shows the keys themselves, as those are what its users type.
_SOURCES = (
    *(phrase("combined"), phrase("combined_basin"), phrase("dwa"), phrase("effluent_wet")),
    *(phrase("stormwater"), phrase("septic_tanks"), phrase("iba"), phrase("farmyard")),
    *(phrase("deciduous_crown"), phrase("coniferous_crown"), phrase("anglers")),
    *(phrase("dogs_none"), phrase("dogs_low"), phrase("dogs_medium"), phrase("dogs_high")),
    *(phrase("ducks_fed_low"), phrase("ducks_fed_medium"), phrase("ducks_fed_high")),
    *(phrase("manure_low"), phrase("manure_medium"), phrase("manure_high")),
)


def oxygen(value: float | None) -> str:
    return say("dry") if value is None else number(float(shown_oxygen(value)), "z.2f")


def scored(place: Mapping[str, Any] | None) -> Cell:
    """The lowest oxygen with its score."""
    if not place:
        return Cell(NOTHING)
    return Cell(oxygen(place["min_o2"]), None if place["min_o2"] is None else place["score"])


def span(ends: Iterable[object]) -> str:
    """Such as "0 to 7", or "7" if both ends are that."""
    low, high = ends
    return str(low) if low == high else say("{low} to {high}", low=low, high=high)


def optional(value: float | None, spec: str) -> str:
    return NOTHING if value is None else number(value, spec)


def significant(
    value: float | None, digits: int = 4, rounding: str = decimal.ROUND_HALF_EVEN
) -> str:
    """Never with an exponent."""
    if value is None:
        return NOTHING
    rounded = decimal.Context(digits, rounding).create_decimal(f"{value:.13g}")
    return f"{rounded.normalize():zf}".replace(".", number(0.5)[1])


def amount(value: float) -> str:
    """Of a further substance, which may count in millions."""
    return number(value, ".0f" if 1000 <= value < 1e9 else ".3g")


def critical_factor(factor: float) -> str:
    """Rounded down, so that the factor shown meets the norm."""
    if math.isnan(factor):
        return NOTHING
    places = 2 if factor >= 0.1 else 4
    return number(math.floor((factor + LIMIT_MARGIN) * 10**places) / 10**places, f".{places}f")


def chance(score: Mapping[str, Any]) -> str:
    """In %. Where no member or every member counts, an error of 0 would promise too much."""
    if score["chance"] == 0:
        return "<" + number(math.ceil(1000 * score["interval"][1]) / 10, ".1f")
    if score["chance"] == 1:
        return ">" + number(math.floor(1000 * score["interval"][0]) / 10, ".1f")
    return say("{part:.1f} ±{error:.1f}", part=100 * score["chance"], error=100 * score["stderr"])


def kind_name(kind: str) -> str:
    """Of a landmark, such as "weir"."""
    return translated(labelled(kind))


def source_name(name: str) -> str:
    """Of a source in Oxy-val. One of the user's own keeps its name."""
    return among(_SOURCES, name)


def origin_name(name: str, kind: str, reaches: Iterable[str]) -> str:
    """Of where water came from. An overflow or an inflow that the user named keeps that name."""
    # Origins of the same name have their kind behind it.
    if name.endswith(ending := f" ({kind})"):
        spoken_kind = say("rain") if kind == "rain" else kind_name(kind)
        return f"{origin_name(name.removesuffix(ending), kind, reaches)} ({spoken_kind})"
    match kind, name.partition(" of "):
        case "initial", _:
            return say("initial water")
        case "rain", _:
            return say("rain")
        case "outlet", _:
            return translated(labelled(name))
        case "inflow", ("sources", _, reach) if reach in reaches:
            return say("sources of {reach}", reach=reach)
        case "inflow", ("seepage", _, reach) if reach in reaches:
            return say("seepage of {reach}", reach=reach)
    return name
