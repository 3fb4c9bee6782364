"""How figures name the lowest oxygen and its place, and colour its score."""

from tewor_sim.language import number, say
from tewor_sim.model.result.score import CLASS_LIMITS, LONG_SAG_MINUTES, shown_oxygen, tewor_score
from tewor_sim.report.page import SMALL, shortened

# Darker is worse, which holds for the colour-blind and in grey print too.
SCORE_COLOURS = {
    0: "#dcecf6",
    1: "#fbd75b",
    3: "#f9a94e",
    4: "#ee7f2d",
    6: "#d63f2e",
    7: "#ad1c28",
    9: "#6b1040",
    10: "#2b0620",
}


def place_name(reach: str, at: float) -> str:
    metres = round(at, 0 if at >= 10 else 2)
    return say("{reach} at {at:.7g} m", reach=shortened(reach, 75, SMALL), at=metres)


def oxygen_figure(oxygen: float) -> str:
    return number(float(shown_oxygen(oxygen)), ".2f")


def worst_of(count: int, most: int) -> str:
    return say("Of {count} stations, these {most} have the lowest oxygen.", count=count, most=most)


def score_meanings() -> dict[int, str]:
    meanings = {0: say("{limit:g} mg/l or more", limit=CLASS_LIMITS[-1])}
    for limit in reversed(CLASS_LIMITS):
        for minutes, meaning in (
            (0, say("under {limit:g} mg/l", limit=limit)),
            (LONG_SAG_MINUTES + 1, say("under {limit:g} mg/l, long", limit=limit)),
        ):
            meanings.setdefault(int(tewor_score(limit - 0.5, minutes)), meaning)
    return {score: f"{score}: {meaning}" for score, meaning in meanings.items()}
