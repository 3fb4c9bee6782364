"""What `tewor --help` says: the first steps, and the commands by what a user wants to know."""

from typing import NamedTuple

INTRODUCTION = """What a sewer overflow does to the oxygen in a pond, canal or brook.

It simulates the sag, and gives the TEWOR score by which Dutch water boards
judge an overflow: from 0 (no sag) to 10. A scenario is a text file that
describes a water and what enters it.

First steps:
  1. tewor example
  2. tewor assess scenarios/loenen_design_storms.toml --out results
  3. Open results/report.html. For a Dutch report, add --lang nl.
  4. Copy scenarios/synthetic_canal.toml, and put in your own water.
"""
CLOSING = "For a command's options and an example: tewor COMMAND --help"


class Command(NamedTuple):
    """Its function, of the same name, is in `module`. The `example` is what follows the name."""

    module: str
    example: str


_LOENEN = "scenarios/loenen_design_storms.toml"

QUESTIONS = {
    "How do I start?": {
        "example": Command("start", ""),
        "check": Command("start", "scenarios/synthetic_canal.toml"),
        "schema": Command("start", "--out scenario.schema.json"),
        "inspect": Command("inspect", "scenarios/synthetic_rain.csv"),
    },
    "How bad is an overflow?": {
        "assess": Command("assess", f"{_LOENEN} --out results"),
        "run": Command("assess", f"{_LOENEN} -T 5"),
        "series": Command(
            "series", f"{_LOENEN} --rain scenarios/synthetic_rain.csv --temperature 4:20"
        ),
        "steady": Command("assess", "scenarios/loenen_ov1.toml"),
    },
    "What helps, and how sure is that?": {
        "measures": Command("measures", f"{_LOENEN} --try storage=4mm"),
        "uncertainty": Command("uncertainty", f"{_LOENEN} -T 5"),
    },
    "What do my measurements say?": {
        "score": Command("score", "scenarios/synthetic_logger.csv"),
        "calibrate": Command(
            "calibrate",
            "scenarios/loenen_ov1.toml scenarios/loenen_ov1_background.csv "
            "--fit Pbzva,PO2 --steady",
        ),
        "background": Command("calibrate", "scenarios/loenen_ov1.toml"),
    },
    "Which of many waters are at risk?": {
        "oxyval": Command("oxyval", "scenarios/synthetic_waters.csv --out results"),
        "to-scenario": Command(
            "scenario_command", "scenarios/synthetic_waters.csv moat --out water.toml"
        ),
    },
    "What does another discharge bring?": {
        "immission": Command("immission", "scenarios/synthetic_immission_canal.toml --out results"),
        "bod": Command("bod", "scenarios/bod_example.csv --cod 69 --last-day 19"),
        "farmyard": Command("farmyard", "--rain-surplus-mm 711"),
    },
}


def example_of(name: str, command: Command) -> str:
    origin = ", on the files of `tewor example`" if "scenarios/" in command.example else ""
    return f"Example{origin}:\n\n" + f"tewor {name} {command.example}".strip()
