"""The TEWOR model with fixed levels, by the method of lines with SciPy's BDF integrator.

This shares no code with the package: it is both an outside answer and the speed baseline.
Units are metres, days and g/m³ throughout, so flows are in m³/day.
"""

from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.integrate import solve_ivp

Array = NDArray[Any]
Table = dict[str, Any]

DAY = 86400.0
SAMPLES_PER_STEP = 6
DAYS = {"s": 1 / DAY, "min": 1 / 1440, "h": 1 / 24, "d": 1.0}
FLOWS = {"m3/s": DAY, "m3/min": 1440.0, "m3/h": 24.0, "m3/d": 1.0, "l/s": DAY / 1000}
INITIAL = {"BZVovl": 0.0, "BZVovs": 0.0, "BZVa": 4.0, "NH4": 0.75, "O2": 5.0}
COEFFICIENTS = {
    **{"Klmin": 0.2, "Tkl": 1.024, "fkroos": 0, "SODref": 1, "O2ref": 10, "Kmox": 1, "Kmnit": 2},
    **{"Koxov": 0.6, "Koxa": 0.1, "Knit": 0.2, "Vlangzaam": 0.2, "Vsnel": 30},
    **{"Pbzva": 0, "PNH4": 0, "PO2": 0, "D0": 0.05, "alpha_k": 0.011},
}
# m³/ha at return periods of 1, 2, 5 and 10 years; quality in the order of INITIAL.
SEWERS = {
    "combined": ((89, 136, 197, 242), (60, 40, 0, 5.5, 6.5)),
    "combined-with-basin": ((89, 136, 197, 242), (33, 22, 0, 3.0, 6.5)),
    "improved-separate": ((155, 202, 263, 308), (3, 2, 0, 1.6, 6.5)),
    "separate": ((207, 254, 315, 360), (3, 2, 0, 1.6, 6.5)),
}
KEYS = {
    "time": "duration step output",
    "water": "temperature",
    "initial": " ".join(INITIAL),
    "coefficients": " ".join(COEFFICIENTS),
    "hydraulics": "mode",
    "reach": "name from to length width depth side_slope chezy manning level segments"
    " SODref fkroos",
    "inflow": "name reach at flow quality",
    "overflow": "name reach at start duration volume paved_ha sewer quality",
    "weir": "name from to width fall b formula",
    "outlet": "node",
    "station": "name reach at",
}


class Source(NamedTuple):
    reach: str
    at: float | str
    quality: Array
    times: Array  # The flow is linear between these and zero outside them.
    flows: Array


def _require(condition: object, what: object) -> None:
    if not condition:
        raise NotImplementedError(f"the SciPy solver does not support {what}")


def _quantity(text: str | float, units: dict[str, float]) -> float:
    _require(isinstance(text, str) or text == 0, f"a series or a missing unit: {text}")
    number, unit = text.split() if isinstance(text, str) else (0, next(iter(units)))
    return float(number) * units[unit]


def _quality(table: Table, defaults: Any) -> Array:
    given = table.get("quality", {})
    _require(given.keys() <= INITIAL.keys(), f"the quality {given}")
    return np.array([float(given.get(s, d)) for s, d in zip(INITIAL, defaults, strict=True)])


def _inflow(table: Table, duration: float) -> Source:
    flows = np.full(2, _quantity(table["flow"], FLOWS))
    quality = _quality(table, [0] * 5) * (flows[0] > 0)
    return Source(table["reach"], table["at"], quality, np.array([0, duration]), flows)


def _overflow(table: Table, return_period: int) -> Source:
    per_ha, quality = SEWERS[table.get("sewer", "combined")]
    if (volume := table.get("volume")) is None:
        volume = table["paved_ha"] * per_ha[(1, 2, 5, 10).index(return_period)]
    elif isinstance(volume, dict):
        volume = volume[f"T{return_period}"]
    times, shape = np.array([0, 0.5, 3.5, 4]) / 24, np.array([0, 1, 1, 0])
    if "duration" in table:
        times, shape = np.array([0, _quantity(table["duration"], DAYS)]), np.ones(2)
    flows = volume * shape / np.trapezoid(shape, times)
    times += _quantity(table.get("start", 0), DAYS)
    return Source(table["reach"], table["at"], _quality(table, quality), times, flows)


def _section(reach: Table, x: Array, k: Table) -> Array:
    """Rows of area, mean depth, dispersion per velocity, open surface, SODref and full depth."""
    given = {"side_slope": 0, "chezy": 40} | k | reach

    def profile(key: str) -> Array:
        points = np.transpose(given[key] if isinstance(given[key], list) else [[0, given[key]]])
        return np.interp(x, *points)

    width, depth, slope, chezy = map(profile, ("width", "depth", "side_slope", "chezy"))
    area = (width - slope * depth) * depth
    if "manning" in reach:
        perimeter = width + 2 * depth * (np.hypot(1, slope) - slope)
        chezy = (area / perimeter) ** (1 / 6) / profile("manning")
    mixing = k["alpha_k"] * width**2 * chezy / (area / width * np.sqrt(9.81))
    return np.array([area, area / width, mixing, 1 - profile("fkroos"), profile("SODref"), depth])


class Grid:
    """Finite volumes on a tree of reaches. Flows are matrices with one column per source."""

    def __init__(self, scenario: Table, sources: list[Source], k: Table, size: float) -> None:
        self.reaches = {r["name"]: {"from": "start", "to": "end"} | r for r in scenario["reach"]}
        self.weirs = scenario.get("weir", [])
        reaches = list(self.reaches.values())
        counts = [r.get("segments") or int(np.ceil(r["length"] / size - 1e-9)) for r in reaches]
        self.owner = np.repeat(list(self.reaches), counts)
        self.dx = np.repeat([r["length"] for r in reaches], counts) / np.repeat(counts, counts)
        self.x = np.concatenate([np.arange(n) + 0.5 for n in counts]) * self.dx
        self.cell, self.face = (
            np.hstack([_section(r, x[self.owner == r["name"]], k) for r in reaches])
            for x in (self.x, self.x + self.dx / 2)
        )
        self.volume = self.cell[0] * self.dx
        self.shares = np.zeros((self.x.size, len(sources)))
        passed = np.zeros_like(self.shares)  # What has entered, averaged over each segment.
        for column, source in enumerate(sources):
            in_reach = self.owner == source.reach
            if source.at == "along":
                self.shares[in_reach, column] = 1 / in_reach.sum()
                passed[in_reach, column] = self.x[in_reach] / self.dx[in_reach].sum()
            else:
                self.shares[:, column] = self.weights(source.reach, float(source.at))
                passed[in_reach, column] = np.clip((self.x - source.at) / self.dx + 0.5, 0, 1)[
                    in_reach
                ]
        gained = [self.shares[self.owner == name].cumsum(axis=0) for name in self.reaches]
        first = self._connect(scenario, np.array([g[-1] for g in gained]), np.array(counts))
        self.cell_flow = first + passed
        self.face_flow = first + np.vstack(gained)  # Through the far face of each segment.

    def _connect(self, scenario: Table, gains: Array, counts: Array) -> Array:
        """Join the reaches, and give the flow at the start of each segment's reach."""
        links, n = [*self.reaches.values(), *self.weirs], len(self.reaches)
        nodes = sorted({link[end] for link in links for end in ("from", "to")})
        starts, stops = (
            np.array([[link[end] == node for link in links] for node in nodes], dtype=float)
            for end in ("from", "to")
        )
        free = np.flatnonzero((stops.sum(axis=1) == 1) & (starts.sum(axis=1) == 0))
        outlets = [nodes.index(o["node"]) for o in scenario.get("outlet", [])] or free
        _require(len(outlets) == 1 and len(nodes) == len(links) + 1, "all but a one-outlet tree")
        inner = np.arange(len(nodes)) != outlets[0]
        first = np.linalg.solve((starts - stops)[inner], stops[inner, :n] @ gains)
        self.weir_flow, self.weir_from, self.weir_to = first[n:], starts[:, n:], stops[:, n:]
        _require(not (self.weir_from.T @ self.weir_to).any(), "weirs with no reach between")
        self.ends = np.concatenate([counts.cumsum() - counts, counts.cumsum() - 1])
        self.end_node = np.hstack([starts[:, :n], stops[:, :n]]).argmax(axis=0)
        self.end_flow = np.vstack([-first[:n], first[:n] + gains])  # Towards the node.
        self.pairs = np.nonzero(self.end_node[:, None] == self.end_node)
        self.left = np.flatnonzero(self.owner[:-1] == self.owner[1:])
        return np.repeat(first[:n], counts, axis=0)

    def weights(self, reach: str, at: float) -> Array:
        """Linear weights on the two nearest segments, for sources and stations alike."""
        in_reach = self.owner == reach
        return in_reach * np.maximum(
            1 - abs(self.x - np.clip(at, *self.x[in_reach][[0, -1]])) / self.dx, 0
        )

    def transport(self, flows: Array, d0: float) -> tuple[Any, Array, Array]:
        """The transport matrix, and the weights that take water from and to each weir."""
        left, right, dx = self.left, self.left + 1, self.dx
        q = (self.face_flow @ flows)[left]
        conductance = (d0 * DAY * self.face[0, left] + self.face[2, left] * abs(q)) / dx[left]
        # Central differences wiggle beyond a cell Peclet number of 2. The curvature term has made
        # them third-order upwind by then. A limiter would be non-linear, and slow BDF down.
        up, down = np.where(q > 0, left, right), np.where(q > 0, right, left)
        far = np.clip(2 * up - down, 0, dx.size - 1)
        bias = q / 6 * np.clip(abs(q) / (conductance + 1e-30) - 1, 0, 1)
        bias *= (far != up) & (self.owner[far] == self.owner[up])
        flux = np.r_[q / 2 + conductance, q / 2 - conductance, -bias, 2 * bias, -bias]
        stencil = np.r_[left, right, far, up, down]
        # A node holds no water: it has the mix of what the reach ends and weirs give to it.
        ends, (i, j) = self.ends, self.pairs
        q_end, q_weir = self.end_flow @ flows, self.weir_flow @ flows
        spread = d0 * DAY * self.cell[0] + self.cell[2] * abs(self.cell_flow @ flows)
        gives = np.maximum((2 * spread / dx)[ends], np.maximum(q_end, 1e-30))
        total = np.bincount(i, gives[j]) + self.weir_to[self.end_node] @ q_weir
        takes = (gives - q_end) / total
        _require(min(flows.sum(), q_weir.min(initial=0)) > -1e-6, "backflow at a weir or outlet")
        above = self.weir_from[self.end_node].T * gives / total
        below = self.weir_to[self.end_node] * q_weir * (takes / self.volume[ends])[:, None]
        cells = np.arange(dx.size)
        rows = np.r_[np.tile(left, 5), np.tile(right, 5), ends, ends[i], cells]
        columns = np.r_[stencil, stencil, ends, ends[j], cells]
        values = np.r_[-flux, flux, -gives, takes[i] * gives[j], self.shares @ np.minimum(flows, 0)]
        return sparse.csr_array((values / self.volume[rows], (rows, columns))), above, below


class Equations:
    """The right-hand side and its Jacobian, for one set of source flows."""

    def __init__(self, grid: Grid, k: Table, quality: Array, flows: Array) -> None:
        self.grid, self.k, self.weir_flows = grid, k, grid.weir_flow @ flows / DAY
        self.matrix, self.above, self.below = grid.transport(flows, k["D0"])
        t, (area, z, _, surface, sod, _) = k["T"], grid.cell
        self.saturation = 14.652 - 0.41022 * t + 0.007991 * t**2 - 0.000077774 * t**3
        u = abs(grid.cell_flow @ flows) / (area * DAY)
        kl = np.where(u < (0.74 * z**0.35) ** 6, 3.93 * np.sqrt(u / z), 5.32 * u**0.67 / z**0.85)
        kl = np.maximum(kl, k["Klmin"])
        aeration = kl * np.where(kl <= 0.5, k["Tkl"] ** (t - 20), 1) * surface / z
        self.loss = np.zeros((z.size, 5))
        self.loss[:, :2] = np.outer(1 / z, [k["Vlangzaam"], k["Vsnel"]])
        self.loss[:, 4] = aeration + sod / (k["O2ref"] * z)
        self.gain = (grid.shares * flows) @ quality / grid.volume[:, None]
        self.gain[:, 2:] += k["Pbzva"], k["PNH4"], k["PO2"]
        self.gain[:, 4] += aeration * self.saturation
        self.rate = np.array([k["Koxov"], k["Koxov"], k["Koxa"], k["Knit"]])
        self.half = np.array([k["Kmox"]] * 3 + [k["Kmnit"]])
        demand = [-1 / np.expm1(-5 * rate) if rate else 0 for rate in self.rate[:3]] + [4.57]
        self.uses = np.column_stack([np.eye(4), demand])  # What each oxidation consumes.

    def _deficit_ratio(self, index: int, bod: float) -> float:
        grid, t, weir = self.grid, self.k["T"], self.grid.weirs[index]
        h, formula = weir["fall"], weir.get("formula", "gameson")
        a = min(1.9 / max(bod, 1e-9) ** 0.44, 1.8)
        if formula == "gameson":
            return 1 + 0.38 * a * weir["b"] * h * (1 - 0.11 * h) * (1 + 0.046 * t)
        _require(formula in ("nakasone", "hybrid"), f"the weir formula {formula}")
        depth = grid.cell[5, grid.ends[self.below[:, index].argmax()]]
        per_width = 3600 * abs(self.weir_flows[index]) / weir["width"]
        r = np.exp(0.0675 * h**1.28 * per_width**0.62 * depth**0.439)
        return r if formula == "nakasone" else 1 + (r - 1) * a * weir["b"] * (1 + 0.02 * (t - 20))

    def slope(self, state: Array) -> Array:
        c = state.reshape(-1, 5)
        o2 = np.maximum(c[:, 4:], 0)
        oxidation = self.rate * o2 / (o2 + self.half) * c[:, :4]
        change = self.matrix @ c + self.gain - self.loss * c - oxidation @ self.uses
        if self.grid.weirs:
            water = self.above @ c[self.grid.ends]
            ratios = [self._deficit_ratio(i, w[:3].sum()) for i, w in enumerate(water)]
            water[:, 4] = self.saturation - (self.saturation - water[:, 4]) / ratios
            np.add.at(change, self.grid.ends, self.below @ water)
        return change.ravel()

    def jacobian(self, state: Array) -> Any:
        """Weirs are left out: they couple one way only, so Newton converges without them."""
        c = state.reshape(-1, 5)
        o2 = np.maximum(c[:, 4:], 0)
        blocks = -self.loss[:, :, None] * np.eye(5)
        blocks[:, :, :4] -= (self.rate * o2 / (o2 + self.half))[:, None, :] * self.uses.T
        blocks[:, :, 4] -= (self.rate * self.half / (o2 + self.half) ** 2 * c[:, :4]) @ self.uses
        local = sparse.bsr_array((blocks, np.arange(len(c)), np.arange(len(c) + 1))).tocsc()
        return local + sparse.kron(self.matrix, sparse.eye_array(5), format="csc")


def _advance(
    grid: Grid, k: Table, sources: list[Source], span: tuple[float, float], y: Array, rtol: float
) -> tuple[Array, Array, Array]:
    """Sample times, oxygen and the last state, over a span in which every flow is linear."""
    active = [s.times[0] < np.mean(span) < s.times[-1] for s in sources]
    quality = np.reshape([s.quality for s in sources], (-1, 5))
    first, last = (np.array([np.interp(t, s.times, s.flows) for s in sources]) for t in span)
    ramp = (last - first) * active / (span[1] - span[0])
    steady = np.allclose(first, last, rtol=1e-7)

    @lru_cache(maxsize=1)  # Built once if flows are steady, and otherwise once for each step.
    def equations(t: float) -> Equations:
        return Equations(grid, k, quality, first * active + ramp * (t - span[0]))

    result = solve_ivp(
        lambda t, y: equations(span[0] if steady else t).slope(y),
        span,
        y,
        jac=lambda t, y: equations(span[0] if steady else t).jacobian(y),
        method="BDF",
        rtol=rtol,
        atol=rtol,  # Concentrations are of order 1 g/m³.
        dense_output=True,
    )
    if not result.success:
        raise RuntimeError(result.message)
    times = np.linspace(result.t[:-1], result.t[1:], SAMPLES_PER_STEP + 1, axis=1)[:, 1:]
    o2 = [step(t)[4::5].copy() for step, t in zip(result.sol.interpolants, times, strict=True)]
    return times.ravel(), np.hstack(o2), result.y[:, -1]


def _minutes_below(times: Array, o2: Array, limit: float) -> float:
    low, rise = np.minimum(o2[:-1], o2[1:]), np.maximum(abs(np.diff(o2)), 1e-30)
    return float(1440 * np.clip((limit - low) / rise, 0, 1) @ np.diff(times))


def _score(times: Array, o2: Array) -> int:
    if (lowest := o2.min()) >= 3:
        return int(lowest < 5)
    return (9 if lowest < 1 else 6 if lowest < 2 else 3) + (_minutes_below(times, o2, 3) > 1440)


def solve(
    scenario: Table,
    *,
    segment_length: float,
    rtol: float = 1e-6,
    return_period: int = 1,
    overflows: bool = True,
) -> Table:
    """Summarise a scenario, as read by tomllib, in the shape that `tewor run --json` prints."""
    for name in scenario.keys() - {"format", "name"}:
        _require(name in KEYS, f"`{name}`")
        for table in scenario[name] if isinstance(scenario[name], list) else [scenario[name]]:
            _require(not (extra := table.keys() - KEYS[name].split()), f"{extra} in `{name}`")
    _require(scenario.get("hydraulics", {}).get("mode", "fixed") == "fixed", "moving levels")
    k = {name: float(v) for name, v in (COEFFICIENTS | scenario.get("coefficients", {})).items()}
    k["T"] = float(scenario.get("water", {}).get("temperature", 18))
    duration = _quantity(scenario["time"]["duration"], DAYS)
    sources = [_inflow(table, duration) for table in scenario.get("inflow", [])]
    sources += [_overflow(o, return_period) for o in scenario.get("overflow", []) if overflows]
    grid = Grid(scenario, sources, k, segment_length)
    state = np.tile(np.array([*(INITIAL | scenario.get("initial", {})).values()]), grid.x.size)
    pieces = [(np.zeros(1), state[4::5, None])]
    # BDF assumes a smooth past, so it starts afresh at every kink or jump in a flow.
    kinks = {0, duration, *(t for source in sources for t in source.times if t < duration)}
    for span in pairwise(np.unique(np.round(list(kinks), 10))):
        times, o2, state = _advance(grid, k, sources, span, state, rtol)
        pieces.append((times, o2))
    times, o2 = map(np.hstack, zip(*pieces, strict=True))
    stations = {}
    for station in scenario.get("station", []):
        weights = grid.weights(station["reach"], station["at"])
        local = weights @ o2
        stations[station["name"]] = {
            "min_o2": float(local.min()),
            "score": _score(times, local),
            "minutes_below": {str(n): _minutes_below(times, local, n) for n in (3, 4, 5)},
            "final": dict(zip(INITIAL, (weights @ state.reshape(-1, 5)).tolist(), strict=True)),
        }
    score = max(_score(times, segment) for segment in o2)
    return {"min_o2": float(o2.min()), "score": score, "stations": stations}
