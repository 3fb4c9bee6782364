"""Naming what a model holds and a scenario cannot: a note for each object, a warning for a kind."""

from collections import defaultdict

from tewor_sim.io.networks.network import Action, Network, Place
from tewor_sim.language import first_few, phrase, say

# For each kind: what is done, and why. All these can change the answer, so each gets a warning.
GAPS: dict[str, tuple[Action, str]] = {
    "two_dimensions": (
        "left out",
        phrase("flow over land (2D) is left out, so water that tops a bank stays in the channel"),
    ),
    "not_on_branch": (
        "left out",
        phrase("a structure that is placed by coordinates, and not on a branch, is left out"),
    ),
    "sewer": (
        "left out",
        phrase("sewers are left out with all that lies on them: add what they spill as overflows"),
    ),
    "storage": (
        "left out",
        phrase("storage in a node is left out, so levels rise faster and a spill is diluted less"),
    ),
    "other_model": (
        "left out",
        phrase(
            "inflow that rain or another model gives is left out, as there are no results to take "
            "it from, so less water flows than in the model"
        ),
    ),
    "forcing": ("left out", phrase("a forcing of a kind that cannot be modelled is left out")),
    "resistance": ("left out", phrase("an extra resistance is left out")),
    "control": (
        "left out",
        phrase(
            "a control with triggers or of a kind that cannot be modelled is left out, so the "
            "structure keeps the setting that it starts with"
        ),
    ),
    "pump_limit": (
        "left out",
        phrase("a pump's reduction by head, or its stop on the level behind it, is left out"),
    ),
    "flow_limit": ("left out", phrase("the limit on a structure's flow is left out")),
    "river_structure": (
        "guess",
        phrase("a river structure or general structure is replaced by a plain weir or gate"),
    ),
    "siphon": (
        "guess",
        phrase("a siphon that starts and stops at set levels is replaced by one that always runs"),
    ),
    "rating_curve": (
        "guess",
        phrase("a boundary with a Q-h relation or tidal components is replaced by a fixed level"),
    ),
    "start": (
        "left out",
        phrase("levels at the start from a restart file, a grid or polygons are left out"),
    ),
}


def name_gap(network: Network, kind: str, thing: str, id: str, place: Place | None = None) -> None:
    action, reason = GAPS[kind]
    network.note(action, kind, thing, id, reason, place)


def warn_of_gaps(network: Network) -> None:
    ids = defaultdict[str, list[str]](list)
    for note, _ in network.notes:
        if note.kind in GAPS:
            ids[note.kind].append(note.id)
    for kind, named in ids.items():
        text = say("{reason}: {ids}", reason=GAPS[kind][1], ids=first_few(named, 3))
        network.warnings.append(text.of_kind(kind))
