"""Names that the program gives, such as a source's, in the language now spoken."""

from collections.abc import Iterable

from tewor_sim.language import phrase, say, translated
from tewor_sim.wording import among, labelled

# Only English shows the keys themselves, as those are what its users type.
_SOURCES = (
    *(phrase("combined"), phrase("combined_basin"), phrase("dwa"), phrase("effluent_wet")),
    *(phrase("stormwater"), phrase("septic_tanks"), phrase("iba"), phrase("farmyard")),
    *(phrase("deciduous_crown"), phrase("coniferous_crown"), phrase("anglers")),
    *(phrase("dogs_none"), phrase("dogs_low"), phrase("dogs_medium"), phrase("dogs_high")),
    *(phrase("ducks_fed_low"), phrase("ducks_fed_medium"), phrase("ducks_fed_high")),
    *(phrase("manure_low"), phrase("manure_medium"), phrase("manure_high")),
)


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
        own = say("rain") if kind == "rain" else kind_name(kind)
        return f"{origin_name(name.removesuffix(ending), kind, reaches)} ({own})"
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
