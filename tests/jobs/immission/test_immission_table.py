"""Our verdict against a walk through appendix A's own table."""

import random
import re
from itertools import pairwise, product
from types import SimpleNamespace

import pytest
from discharge_samples import WATERS, random_case

from tewor_sim import immission
from tewor_sim.jobs.immission.verdict import Setting, evaluate

# The table numbers the types one way in the trivial test, and another way after it.
TRIVIAL_TYPE = {"river": 1, "canal": 2, "lake": 3, "tidal river": 4, "harbour": 5}
TRIVIAL_TYPE |= {"wide estuary": 6, "coast": 7, "open sea": 8}
GO_ON = {15, 35, 44}  # "go to Tier 2", which starts at 45


@pytest.fixture(scope="module")
def table(shared):
    text = (shared / "sources" / "immissietoets_deltares_2012.txt").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^(\d+) (\d+|NULL) (\d+|NULL) (.*)$", text[text.index("\nA Schema") :])
    assert [int(row[0]) for row in rows] == list(range(1, 158))
    return {int(number): rest for number, *rest in rows}


def answer(number, text, s, at, water):
    """From the question's own words, and the limits in them."""
    kind, excess = at.water_type, s.concentration - s.background
    rise, text = excess / at.edge_factor, text.casefold().replace(" ", "")
    facts = {
        1: True,
        2: False,
        6: water["flood"],
        16: kind == "harbour",
        23: kind == "lake",
        34: water["tide"],
        45: kind in ("coast", "open sea"),
        48: s.concentration > s.standard,
        106: at.trivial_test,
        122: at.discharge * s.concentration / s.standard > 5,
        156: kind == "harbour",
        157: s.background > s.standard,
    }
    if number in facts:
        return facts[number]
    if 107 <= number <= 111:
        return TRIVIAL_TYPE[kind] == int(re.search(r"type(\d)", text)[1])
    if found := re.search(r"breedte\D*(\d+)m", text):
        return at.width > int(found[1])
    if found := re.search(r"eqs>([\d.]+)%", text):
        return 100 * excess * at.full_share / s.standard > float(found[1])
    for word, fact in (
        ("dichtheidverschil", water["dense"]),
        ("gradient", water["layered"]),
        ("nieuwelozing", at.is_new),
        ("mac>0", s.mac is not None),
        (">mac", s.background + excess / at.mac_factor > (s.mac or 0)),
        (">10%", rise > 0.1 * s.standard),
        (">jg-mkn", s.background + rise > s.standard),
    ):
        if word in text:
            return fact
    raise AssertionError(text)


def walk(table, *facts):
    path, number = [], 1
    while table[number][0] != "NULL" or number in GO_ON:
        yes, no, text = table[number]
        path.append(number)
        number = 45 if number in GO_ON else int(yes if answer(number, text, *facts) else no)
    return (*path, number)


def all_paths(table, number=1):
    yes, no, _ = table[number]
    if number in GO_ON:
        following = {45}
    elif yes == "NULL":
        return [(number,)]
    else:
        # A discharge has a flow, and the Immissietoets report has no predefined locations.
        following = {int(yes)} if number == 1 else {int(no)} if number == 2 else {int(yes), int(no)}
    return [(number, *rest) for n in following for rest in all_paths(table, n)]


def is_possible(path):
    """Whether the path tells of one water type throughout."""
    steps = set(pairwise(path))
    if (156, 16) in steps and (16, 6) in steps:
        return False  # a harbour with a net flow, which we refuse
    if (106, 45) in steps:
        return True
    asked = next((n for n in (122, 114, 112) if n in path), 109 if (109, 35) in steps else 110)
    if path[-1] in (4, 36):
        return True
    later = next(n for n in (47, 17, 24, 7, 25) if n in path)
    return later in {122: [47], 109: [17], 110: [24], 114: [25], 112: [25, 7]}[asked]


def discharges():
    """Widths lie on the table's limits, and full mixing between each two of its percentages."""
    yes_no = (True, False)
    narrower = product(["river", "canal", "tidal river"], [25, 100, 400])
    for kind, width in [*product(WATERS, [401]), *narrower]:
        for effluent, background, mac in product([0.9, 3], [0, 0.999, 1.05], [None, 1.06, 100]):
            s = SimpleNamespace(concentration=effluent, background=background, standard=1, mac=mac)
            for is_new, trivial, edge in product(yes_no, yes_no, [2, 1000]):
                for rise in [0.05, 0.5, 0.9, 1.5, 2.2, 3, 5] if trivial and effluent > 1 else [1]:
                    share = rise / 100 / (3 - background)
                    yield s, Setting(kind, width, rise, is_new, trivial, share, edge, 1.5)


def test_every_path_that_a_discharge_can_take_ends_as_ours(table):
    walked, seen = set(), set()
    for s, at in discharges():
        ours, kind = evaluate(s, at), at.water_type
        flood = kind in ("tidal river", "wide estuary")
        # The water's own answers pick a copy of the pattern: vary them once for each of our paths.
        route = (kind, at.width, at.is_new, at.trivial_test, *(step.answer for step in ours.steps))
        flags = product([False] if route in seen else [False, True], repeat=3)
        seen.add(route)
        for tide, dense, layered in flags:
            tide = flood or (tide and kind != "lake")
            water = {"flood": flood, "tide": tide, "dense": dense, "layered": layered}
            path = walk(table, s, at, water)
            assert ours.decision == path[-1], path
            assert ours.passes == ("lozing voldoet" in table[path[-1]][2])
            walked.add(path)

    def contradicts_itself(path):
        # With the background above the standard and the effluent too, so is their mixture.
        return 44 in path and path[-1] in (3, 49)

    possible = {p for p in all_paths(table) if is_possible(p) and not contradicts_itself(p)}
    print(len(possible), "paths;", len(possible - walked), "missed")
    assert walked == possible


def test_the_highest_passing_concentration_passes_and_one_percent_more_fails():
    rng = random.Random(2)
    for kind in list(WATERS) * 50:
        tables = random_case(rng, kind)
        highest = immission(tables).summary()["highest_passing"]
        for times, passes in ((rng.random(), True), (1, True), (1.01, False), (50, False)):
            tables["substance"][0]["concentration"] = f"{highest * times!r} ug/l"
            assert immission(tables).passes == passes
