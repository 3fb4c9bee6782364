"""The words that results hold as data, in the language now spoken."""

from collections.abc import Sequence
from datetime import datetime

from tewor_sim.language import Text, joined, phrase, say, translated

_TERMS: dict[str, str] = {
    word: word
    for word in (
        *(phrase("inflows"), phrase("overflows"), phrase("outflow"), phrase("rain")),
        phrase("in at outlets"),
        *(phrase("out at outlets"), phrase("withdrawals"), phrase("evaporation")),
        *(phrase("rectangle"), phrase("oval")),
        *(
            phrase("survey"),
            phrase("table"),
            phrase("trapezoid"),
            phrase("whole"),
            phrase("strips"),
        ),
        *(phrase("both"), phrase("forward"), phrase("backward"), phrase("closed")),
        *(phrase("box"), phrase("egg"), phrase("ellipse"), phrase("arch"), phrase("mean-depth")),
        *(phrase("combined"), phrase("combined-with-basin"), phrase("improved-separate")),
        *(phrase("fixed"), phrase("dynamic"), phrase("uniform"), phrase("peaked")),
        *(phrase("fitted"), phrase("river"), phrase("canal"), phrase("lake")),
        *(phrase("tidal river"), phrase("harbour"), phrase("wide estuary"), phrase("coast")),
        *(phrase("open sea"), phrase("jet"), phrase("3D plume"), phrase("buoyant jet")),
    )
} | {
    "separate": phrase("separate sewer"),
    "surface": phrase("at the surface"),
    "middle": phrase("at mid-depth"),
    "bed": phrase("at the bed"),
}


def term(word: str) -> str:
    """Not for a user's names, which stay as they are."""
    return translated(_TERMS.get(word, word))


def process_name(process: str) -> str:
    """A row of the mass balance. Its English name is its key in the Dutch catalogue."""
    return Text(process, {})


def answer(is_so: bool) -> str:
    return say("yes") if is_so else say("no")


def listing(parts: Sequence[object]) -> str:
    """Such as "1, 2 and 5"."""
    if len(parts) < 2:
        return joined("", parts)
    return say("{others} and {last}", others=joined(", ", parts[:-1]), last=parts[-1])


def storm_heading(period: int | str | None) -> str:
    return f"T\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{period}" if period else say("no overflow")


def date(when: datetime) -> str:
    return say("{year}-{month:02}-{day:02}", year=when.year, month=when.month, day=when.day)


def date_and_time(when: datetime) -> str:
    return f"{date(when)} {when:%H:%M}"


def located(name: str, reach: str, at: float) -> str:
    return say("{name} ({reach}, {at:.0f} m)", name=name, reach=reach, at=at)


def substance_name(key: str) -> str:
    names = {"O2": say("oxygen"), "BOD5": say("BOD₅"), "NH4": "NH₄-N", "NH3": "NH₃-N"}
    return names.get(key, key)


def unit_name(unit: str) -> str:
    return "mg/l" if unit == "g/m³" else unit


def with_unit(key: str, unit: str) -> str:
    return joined("", [substance_name(key), f" ({unit_name(unit)})"])


def limits_note() -> str:
    return say("The thin red lines are at 3, 4 and 5 mg/l.")
