"""Mends the sections that a source has, and guesses those that it lacks."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from tewor_sim.io.networks.areas import AreaLevels
from tewor_sim.io.networks.defaults import Defaults
from tewor_sim.io.networks.geometry import place_on
from tewor_sim.io.networks.network import (
    Culvert,
    Line,
    Network,
    Roughness,
    Section,
    Shape,
    Structure,
    Surveyed,
    Tabulated,
    Trapezoid,
    Weir,
    at_start,
    by_line,
)
from tewor_sim.io.networks.shapes import bank_of, bed_of, raised, widths
from tewor_sim.io.networks.splitting import chains, section_at
from tewor_sim.language import say

# A section speaks for the bed this far along its line, m.
_REACH = 100.0
# Where nothing was surveyed, the water before a weir is at most this much deeper than usual, m.
_DEEPER = 1.0
# A survey whose bank is lower stops short of it, m.
_LOWEST_BANK = 0.3
# A survey that runs back by more than this part of its width is in the wrong order.
_FOLD = 0.05
# A point that lies farther from the others is a code for "unknown", m.
_TALLEST = 25.0
_ROUGHNESS = {
    "chezy": (1, 200),
    "manning": (0.005, 1),
    "strickler": (1, 200),
    "white_colebrook": (1e-5, 10),
    "bos_bijkerk": (1, 100),
}


def mended(shape: Shape) -> tuple[Shape | None, str]:
    """A shape that a scenario takes, or None; and what was wrong with it, if anything."""
    unfit = say("it has too few points, no width or no depth")
    if isinstance(shape, Trapezoid):
        sizes = [shape.bed_width, shape.side_slope, shape.side_slope_right or 0.0]
        is_sound = np.isfinite(shape.bed_level) and min(sizes) >= 0 and 0 < max(sizes) < 1000
        return (shape, "") if is_sound else (None, unfit)
    if isinstance(shape, Tabulated):
        level, width = np.array(shape.level), np.array(shape.width)
        if not len(level) or not np.isfinite([level, width]).all() or width.max() <= 0:
            return None, unfit
        if np.ptp(level) < 0.001:
            return Trapezoid(shape.level[0], float(width.max()), 0.0), ""
        order = np.argsort(level, kind="stable")
        return Tabulated(tuple(level[order].tolist()), tuple(width[order].clip(0).tolist())), ""
    y, z = np.array(shape.y), np.array(shape.z)
    known = np.isfinite(y) & np.isfinite(z)
    if known.any():
        known &= np.abs(z - np.median(z[known])) < _TALLEST
    y, z, flaw = y[known], z[known], ""
    if len(y) < 2 or not 0.05 <= np.ptp(y) < 1e4:
        return None, unfit
    if not known.all():
        flaw = say("points without a level are left out")
    if y[-1] < y[0]:
        y, z = y[::-1], z[::-1]
    if (back := (np.maximum.accumulate(y) - y).max()) > 0.005:
        flaw = say("it folds back by {back:.2f} m, so its points are put in order", back=back)
    if back > _FOLD * np.ptp(y):
        order = np.argsort(y, kind="stable")
        y, z = y[order], z[order]
    y = np.maximum.accumulate(y)
    if len(y) > 2 and max(z[0], z[-1]) <= z[1:-1].min() + 0.001:
        return None, say("it has no banks: both its ends are its lowest points")
    if len(y) == 2:
        y, z = y[[0, 0, 1, 1]], np.array([z.max() + 1, *z, z.max() + 1])
    return Surveyed(tuple(y.tolist()), tuple(z.tolist())), flaw


def mend_sections(network: Network) -> None:
    """Keeps one sound section for each place, and a design only where nothing was surveyed."""
    kept: list[Section] = []
    for sections in by_line(network.sections).values():
        sound = []
        for section in sections:
            shape, flaw = mended(section.shape)
            if flaw:
                network.tell("repair" if shape else "left out", "bad_section", section, flaw)
            if shape:
                section.shape = shape
                if not network.is_model:
                    _add_bank(network, section)
                sound.append(section)
                if section.bank_level is not None and section.bank_level <= bed_of(shape):
                    section.bank_level = None
        last = None
        for section in [section for section in sound if not section.is_design] or sound:
            if last and section.place.distance - last.place.distance < 0.01:
                reason = say("`{id}` lies at the same place", id=last.id)
                network.tell("left out", "twice", section, reason)
            else:
                kept.append(last := section)
    network.sections[:] = kept


def _add_bank(network: Network, section: Section) -> None:
    shape = section.shape
    if isinstance(shape, Surveyed) and bank_of(section) < min(shape.z) + _LOWEST_BANK < max(
        shape.z
    ):
        section.bank_level = max(shape.z)
        reason = say("it stops short of one bank, so a wall as high as the other stands for that")
        network.tell("guess", "no_bank", section, reason)


def share_sections(network: Network) -> None:
    """Lines of one group get the sections at their ends that lie between those of the group."""
    sections = by_line(network.sections)
    for chain in chains([line for line in network.lines if line.group], lambda line: line.group):
        known = [
            (link.in_chain(s.place.distance), s) for link in chain for s in sections[link[0].id]
        ]
        known.sort(key=lambda entry: entry[0])
        for link in chain if known else ():
            present = [section.place.distance for section in sections[link.line.id]]
            for at in (0.0, link.line.span):
                is_between = known[0][0] < link.in_chain(at) < known[-1][0]
                if (is_between or not present) and all(abs(at - p) > 0.01 for p in present):
                    section = section_at(known, link.in_chain(at))
                    network.sections.append(replace(section, place=place_on(link.line, at)))


def guess_sections(network: Network, defaults: Defaults, areas: AreaLevels) -> None:
    """The bed runs evenly between all that tells of it: sections, culverts, weirs, level areas."""
    sections, structures = by_line(network.sections), by_line(network.structures)
    known = {}
    for line in network.lines:
        beds = {s.place.distance: bed_of(s.shape) for s in sections[line.id]}
        if not (network.is_model and beds):
            inverts = dict(_inverts(line, structures[line.id]))
            beds |= {at: z for at, z in inverts.items() if _is_unsurveyed(at, sections[line.id])}
            for at, bed in _before_weirs(structures[line.id], defaults).items() if beds else ():
                so_far = np.interp(at, *np.transpose(sorted(beds.items())))
                if _is_unsurveyed(at, sections[line.id]) and bed > so_far + _DEEPER:
                    beds[at] = bed
        known[line.id] = beds
    hints = {line.id: _hints(line, structures[line.id], areas, defaults) for line in network.lines}
    at_nodes = _beds_at_nodes(network, known, hints, defaults)
    for chain in chains(network.lines):
        near = [
            (link.in_chain(s.place.distance), s) for link in chain for s in sections[link[0].id]
        ]
        for link in chain:
            line, surveyed = link.line, sections[link.line.id]
            if network.is_model and surveyed:
                continue
            beds = {0.0: at_nodes[line.ends[0]], line.span: at_nodes[line.ends[1]]} | known[line.id]
            made: list[Section] = []
            for at, bed in sorted(beds.items()):
                if not _is_unsurveyed(at, surveyed) or (
                    made and at - made[-1].place.distance < 0.1
                ):
                    continue
                if near and not line.width:
                    like = min(near, key=lambda entry: abs(entry[0] - link.in_chain(at)))[1]
                    if surveyed and not made and abs(bed - bed_of(like.shape)) < 0.1:
                        continue
                    shape = raised(like.shape, bed - bed_of(like.shape))
                    how = say("the shape of `{id}`", id=like.id)
                else:
                    shape = _ditch(line, structures[line.id], bed, defaults)
                    how = say("a bed of {width:.1f} m wide", width=shape.bed_width)
                made.append(
                    Section(f"guess {len(made) + 1}", place_on(line, at), shape, is_guess=True)
                )
            if made:
                network.sections += made
                levels = [bed_of(section.shape) for section in made]
                values = {"how": how, "low": min(levels), "high": max(levels)}
                reason = say("{how}, at {low:.2f} to {high:.2f} m NAP", **values)
                if surveyed:
                    reason = say("far beyond its sections it gets {what}", what=reason)
                else:
                    reason = say("it has no section, and gets {what}", what=reason)
                network.tell("guess", "few_sections" if surveyed else "no_section", line, reason)


def _is_unsurveyed(at: float, sections: list[Section]) -> bool:
    if not sections:
        return True
    return not sections[0].place.distance - _REACH <= at <= sections[-1].place.distance + _REACH


def _inverts(line: Line, structures: list[Structure]) -> Iterator[tuple[float, float]]:
    """The lowest last, so that it counts where culverts lie side by side."""
    found = []
    for culvert in structures:
        if isinstance(culvert, Culvert) and not culvert.siphon:
            half = (culvert.length or 0.0) / 2 * (-1 if culvert.reversed else 1)
            for offset, invert in ((-half, culvert.invert_from), (half, culvert.invert_to)):
                if invert is not None:
                    found.append((min(max(culvert.place.distance + offset, 0), line.span), invert))
    yield from sorted(found, key=lambda entry: -entry[1])


def _hints(
    line: Line, structures: list[Structure], areas: AreaLevels, defaults: Defaults
) -> dict[float, float]:
    """Bed levels that follow from a water level."""
    if isinstance(line.level, float):
        return {line.span / 2: line.level - defaults.depth}
    if area := areas.at(line, line.span / 2):
        return {line.span / 2: min(area.levels.summer, area.levels.winter) - defaults.depth}
    return _before_weirs(structures, defaults)


def _before_weirs(structures: list[Structure], defaults: Defaults) -> dict[float, float]:
    crests = [
        (at_start(w.crest), w) for w in structures if isinstance(w, Weir) and w.crest is not None
    ]
    crests.sort(key=lambda entry: -entry[0])
    return {weir.place.distance: crest - defaults.depth for crest, weir in crests}


def _beds_at_nodes(
    network: Network,
    known: dict[str, dict[float, float]],
    hints: dict[str, dict[float, float]],
    defaults: Defaults,
) -> dict[str, float]:
    """Each the mean of its neighbours, weighted by nearness. Hints count on a line with no more."""
    number = {node: k for k, node in enumerate(network.nodes)}
    pull, weight = np.zeros(len(number)), np.zeros(len(number))
    links = [(0, 0, 0.0)]
    for line in network.lines:
        a, b = (number[node] for node in line.ends)
        known[line.id] = beds = known[line.id] or hints[line.id]
        if not beds:
            links += [(a, b, 1 / line.span), (b, a, 1 / line.span)]
            continue
        for node, at, far in ((a, min(beds), min(beds)), (b, max(beds), line.span - max(beds))):
            weight[node] += 1 / max(far, 0.1)
            pull[node] += beds[at] / max(far, 0.1)
    rows, columns, values = zip(*links, strict=True)
    joins = coo_array((values, (rows, columns)), shape=(len(number),) * 2).tocsr()
    parts = connected_components(joins, directed=False)[1]
    unknown = np.bincount(parts, weight)[parts] == 0
    if unknown.all():
        weight[:], pull[:] = 1.0, -defaults.depth
        warning = say("nothing gives a level, so the water is put at 0 m NAP")
        network.warnings.append(warning.of_kind("no_levels"))
    elif unknown.any():
        # A separate water lies as high as the nearest that has a level.
        points, sure = np.array(list(network.nodes.values())), np.flatnonzero(weight)
        _, firsts = np.unique(parts, return_index=True)
        firsts = firsts[unknown[firsts]]
        nearest = sure[KDTree(points[sure]).query(points[firsts])[1]]
        weight[firsts], pull[firsts] = 1.0, pull[nearest] / weight[nearest]
    matrix = diags_array(weight + joins.sum(axis=1)) - joins
    return dict(zip(number, np.atleast_1d(spsolve(matrix.tocsc(), pull)).tolist(), strict=True))


def _ditch(line: Line, structures: list[Structure], bed: float, defaults: Defaults) -> Trapezoid:
    culverts = (s.diameter or s.width or 0.0 for s in structures if isinstance(s, Culvert))
    width = max([defaults.bed_width, *culverts])
    if line.width and 0.1 < line.width < 2000:
        width = max(line.width - 2 * defaults.side_slope * defaults.depth, line.width / 4)
    return Trapezoid(bed, width, defaults.side_slope)


def is_plausible(roughness: Roughness) -> bool:
    value, (lowest, highest) = roughness.value, _ROUGHNESS[roughness.law]
    values = [entry[1] for entry in value] if isinstance(value, tuple) else [value]
    return all(lowest <= value <= highest for value in values)


def guess_roughness(network: Network, defaults: Defaults) -> None:
    sections = by_line(network.sections)
    for line in network.lines:
        if line.roughness and is_plausible(line.roughness):
            continue
        laws: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for section in sections[line.id]:
            if (r := section.roughness) and isinstance(r.value, float) and is_plausible(r):
                laws[r.law].append((section.place.distance, r.value))
        if laws:
            law, pairs = max(laws.items(), key=lambda entry: len(entry[1]))
            is_even = all(a[1] == b[1] for a, b in pairwise(pairs))
            profile = dict([(0.0, pairs[0][1]), *pairs, (line.span, pairs[-1][1])])
            value = pairs[0][1] if is_even else tuple(profile.items())
            line.roughness = Roughness(law, value)  # type: ignore[arg-type]
        else:
            line.roughness = Roughness("strickler", defaults.strickler)
            reason = say("it has no usable roughness: Strickler {k:g}", k=defaults.strickler)
            network.tell("guess", "no_roughness", line, reason)


class Beds:
    """The bed along each line, once all have sections."""

    def __init__(self, network: Network) -> None:
        self.sections = by_line(network.sections)
        self._beds = {
            line: np.array([(s.place.distance, bed_of(s.shape)) for s in sections]).T
            for line, sections in self.sections.items()
        }

    def level(self, line: str | None, at: float) -> float:
        return float(np.interp(at, *self._beds[line or ""]))

    def nearest(self, line: str | None, at: float) -> Section:
        return self.sections[line or ""][int(np.abs(self._beds[line or ""][0] - at).argmin())]

    def width(self, line: str | None, at: float, depth: float) -> float:
        return max(float(widths(self.nearest(line, at).shape, depth)[0]), 0.1)

    def profile(self, line: str, ats: list[float], depth: float) -> tuple[list[float], list[float]]:
        """The bed, and the width at a depth, at each of these distances."""
        places, beds = self._beds[line]
        width = [max(widths(section.shape, depth)[0], 0.1) for section in self.sections[line]]
        return np.interp(ats, places, beds).tolist(), np.interp(ats, places, width).tolist()

    def bank(self, line: str | None, at: float) -> float:
        section = self.nearest(line, at)
        return self.level(line, at) + bank_of(section) - bed_of(section.shape)
