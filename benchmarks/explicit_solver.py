"""Flow and oxygen with moving levels, solved a second time from the equations of the manual.

It imports nothing of tewor_sim, and differs from it in method: steps are explicit and of about a
second, levels and concentrations lie at the ends of equal links, junctions hold water, and sections
are polygons.

It reads a scenario's tables with plain numbers in m, s and g/m³: prismatic reaches with `section`
as y and z and with `manning`, weirs with SOBEK's law, outlets with a level in time, and inflows and
block overflows at a point. The coefficients are the defaults of STOWA 2004-01, at 18 °C.
"""

import math

import numpy as np
from numba import njit

SUBSTANCES = ("O2", "NH4", "BZVa", "BZVovl", "BZVovs")
G, DAY, TEMPERATURE = 9.81, 86400.0, 18.0
# The levels at which the sections are tabulated.
LOWEST, RISE, LEVELS = -3.0, 0.002, 2500
FLOW_STEPS = 8


def polygon_table(y, z):
    """Area, width and wetted perimeter at each level, by cutting the polygon at the water line."""
    y, z = np.array(y, float), np.array(z, float)
    level = LOWEST + RISE * np.arange(LEVELS)[:, None]
    deep, shallow = level - np.minimum(z[:-1], z[1:]), level - np.maximum(z[:-1], z[1:])
    wet = np.clip(deep / np.maximum(deep - shallow, 1e-12), 0, 1)
    width = wet * np.diff(y)
    area = width * (np.maximum(deep, 0) + np.maximum(shallow, 0)) / 2
    return np.array([area, width, wet * np.hypot(np.diff(y), np.diff(z))]).sum(axis=2)


def solve(tables, spacing=5.0, every=600.0, memory=600.0):
    """For each reach, the places of its points and their oxygen `every` so many seconds.

    Reaeration and dispersion follow the flow's running mean over `memory` seconds.
    """
    index, links, shapes, places = {}, [], [], {}

    def point(key):
        return index.setdefault(key, len(index))

    for number, reach in enumerate(tables["reach"]):
        count = round(reach["length"] / spacing)
        inner = ((number, k) for k in range(1, count))
        points = [point(key) for key in (reach["from"], *inner, reach["to"])]
        places[reach["name"]] = np.linspace(0, reach["length"], count + 1), points
        shapes.append(polygon_table(**reach["section"]))
        length, manning = reach["length"] / count, reach["manning"]
        for k in range(count):
            links.append((*points[k : k + 2], number, k > 0, k < count - 1, length, manning))
    links, shapes = np.array(links), np.array(shapes)

    storage = np.zeros((len(index), 2, LEVELS))
    for first, second, shape, _, _, length, _ in links:
        for end in (first, second):
            storage[int(end)] += shapes[int(shape), :2] * length / 2

    def quality(row):
        return [row["quality"].get(name, 0.0) for name in SUBSTANCES]

    def place(row):
        metres, points = places[row["reach"]]
        return points[np.flatnonzero(np.isclose(metres, row["at"])).item()]

    sources = [(place(i), 0, math.inf, i["flow"], *quality(i)) for i in tables["inflow"]]
    for o in tables["overflow"]:
        period = o["start"], o["start"] + o["duration"]
        sources.append((place(o), *period, o["volume"] / o["duration"], *quality(o)))
    weirs = [
        (index[w["from"]], index[w["to"]], w["crest"], w["width"], w["b"])
        for w in tables.get("weir", ())
    ]
    (outlet,) = tables["outlet"]
    frames = round(tables["time"]["duration"] / every)
    oxygen = _run(
        links,
        shapes,
        storage,
        np.array(sources, float),
        np.array(weirs, float).reshape(-1, 5),
        index[outlet["node"]],
        np.array(outlet["level"], float).T.copy(),
        np.array(quality(outlet), float),
        np.array([[tables["initial"].get(name, 0.0) for name in SUBSTANCES]] * len(index), float),
        (frames, every, math.ceil(every / (0.25 * spacing * FLOW_STEPS)), float(memory)),
    )
    return {name: (metres, oxygen[:, points]) for name, (metres, points) in places.items()}


@njit
def _at(table, level):
    place = (level - LOWEST) / RISE
    k = int(place)
    return table[k] + (place - k) * (table[k + 1] - table[k])


@njit
def _move_links(links, shapes, level, flow, wet, dt):
    """Momentum, with the friction implicit. `wet` gets each link's area, width and Chézy."""
    carried = flow * np.abs(flow) / wet[0]
    for k in range(len(links)):
        first, second, shape = int(links[k, 0]), int(links[k, 1]), shapes[int(links[k, 2])]
        length, middle = links[k, 5], (level[first] + level[second]) / 2
        area = _at(shape[0], middle)
        radius = area / _at(shape[2], middle)
        chezy = radius ** (1 / 6) / links[k, 6]
        gained = 0.0
        if flow[k] > 0 and links[k, 3]:
            gained = carried[k] - max(carried[k - 1], 0.0)
        elif flow[k] < 0 and links[k, 4]:
            gained = carried[k] - min(carried[k + 1], 0.0)
        push = flow[k] - dt * (gained + G * area * (level[second] - level[first])) / length
        flow[k] = push / (1 + dt * G * abs(flow[k]) / (chezy * chezy * area * radius))
        wet[0, k], wet[1, k], wet[2, k] = area, _at(shape[1], middle), chezy


@njit
def _weir_flow(weir, storage, level, volume, dt):
    """Implicit in the fall that it leaves: explicit, it would chatter by more than that fall."""
    heads, yielding = np.empty(2), 0.0
    for end in range(2):
        i = int(weir[end])
        surface = _at(storage[i, 1], level[i])
        heads[end] = level[i] + (volume[i] - _at(storage[i, 0], level[i])) / surface - weir[2]
        yielding += dt / surface
    head = max(heads[0], heads[1], 0.0)
    tail = max(min(heads[0], heads[1]), 2 / 3 * head)
    square = 2 * G * (weir[3] * tail) ** 2
    half = square * yielding / 2
    return math.copysign(math.sqrt(half**2 + square * (head - tail)) - half, heads[0] - heads[1])


@njit
def _carry(links, wet, flow, current, c, mass, dt):
    """Lax and Wendroff's fluxes with Van Leer's limiter, and dispersion."""
    for k in range(len(links)):
        first, second, length = int(links[k, 0]), int(links[k, 1]), links[k, 5]
        area, width, speed = wet[0, k], wet[1, k], abs(flow[k]) / wet[0, k]
        stirring = abs(current[k]) / area
        mixing = 0.05 + 0.011 * stirring * width**2 * wet[2, k] / (area / width * math.sqrt(G))
        up, down, behind = first, second, int(links[k - 1, 0]) if links[k, 3] else first
        if flow[k] < 0:
            up, down, behind = second, first, int(links[k + 1, 1]) if links[k, 4] else second
        for s in range(c.shape[1]):
            ahead, back = c[down, s] - c[up, s], c[up, s] - c[behind, s]
            slope = 2 * ahead * back / (ahead + back) if ahead * back > 0 else 0.0
            moved = flow[k] * (c[up, s] + 0.5 * (1 - speed * dt / length) * slope)
            moved -= area * mixing * (c[second, s] - c[first, s]) / length
            mass[first, s] -= dt * moved
            mass[second, s] += dt * moved


@njit
def _react(c, depth, speed, saturation, days):
    o2, nh4, background, slow, fast = c
    transfer = 3.93 * math.sqrt(speed / depth)
    if speed >= (0.74 * depth**0.35) ** 6:
        transfer = 5.32 * speed**0.67 / depth**0.85
    transfer = max(transfer, 0.2)
    if transfer <= 0.5:
        transfer *= 1.024 ** (TEMPERATURE - 20)
    oxidising, nitrified = o2 / (o2 + 1), 0.2 * nh4 * o2 / (o2 + 2)
    taken = 0.6 * oxidising * (slow + fast) / (1 - math.exp(-3)) + 4.57 * nitrified
    taken += 0.1 * oxidising * background / (1 - math.exp(-0.5)) + o2 / 10 / depth
    c[0] += days * (transfer * (saturation - o2) / depth - taken)
    c[1] -= days * nitrified
    c[2] -= days * 0.1 * oxidising * background
    c[3] -= days * (0.6 * oxidising + 0.2 / depth) * slow
    c[4] -= days * (0.6 * oxidising + 30 / depth) * fast


@njit
def _run(links, shapes, storage, sources, weirs, outlet, tide, outside, c, timing):
    frames, every, steps, memory = timing
    saturation = 14.652 - 0.41022 * TEMPERATURE + 0.007991 * TEMPERATURE**2
    saturation -= 0.000077774 * TEMPERATURE**3
    count, span = len(c), every / steps
    dt = span / FLOW_STEPS
    level, flow, wet = np.zeros(count), np.zeros(len(links)), np.ones((3, len(links)))
    current, volume, oxygen = flow.copy(), np.zeros(count), np.zeros((frames + 1, count))
    for i in range(count):
        volume[i], oxygen[0, i] = _at(storage[i, 0], 0.0), c[i, 0]
    for step in range(frames * steps):
        mass, speed, ends = np.empty_like(c), np.zeros(count), np.zeros(count)
        for i in range(count):
            for s in range(c.shape[1]):
                mass[i, s] = c[i, s] * volume[i]
        mean, over, leaving = np.zeros(len(links)), np.zeros(len(weirs)), 0.0
        for part in range(FLOW_STEPS):
            time = step * span + (part + 0.5) * dt
            _move_links(links, shapes, level, flow, wet, dt)
            for k in range(len(links)):
                volume[int(links[k, 0])] -= dt * flow[k]
                volume[int(links[k, 1])] += dt * flow[k]
                mean[k] += flow[k] / FLOW_STEPS
            for k in range(len(weirs)):
                moved = dt * _weir_flow(weirs[k], storage, level, volume, dt)
                volume[int(weirs[k, 0])] -= moved
                volume[int(weirs[k, 1])] += moved
                over[k] += moved
            for source in sources:
                if source[1] <= time < source[2]:
                    volume[int(source[0])] += dt * source[3]
                    for s in range(c.shape[1]):
                        mass[int(source[0]), s] += dt * source[3] * source[4 + s]
            k = np.sum(tide[0] < time) - 1
            rate = (tide[1, k + 1] - tide[1, k]) / (tide[0, k + 1] - tide[0, k])
            held = _at(storage[outlet, 0], tide[1, k] + rate * (time + dt / 2 - tide[0, k]))
            leaving, volume[outlet] = leaving + volume[outlet] - held, held
            for i in range(count):
                lacking = volume[i] - _at(storage[i, 0], level[i])
                level[i] += lacking / _at(storage[i, 1], level[i])

        current += (mean - current) * span / (memory + span)
        _carry(links, wet, mean, current, c, mass, span)
        for k in range(len(weirs)):
            up, down = (
                int(weirs[k, 0 if over[k] > 0 else 1]),
                int(weirs[k, 1 if over[k] > 0 else 0]),
            )
            fall = level[up] - level[down] if level[down] < weirs[k, 2] else 0.0
            purity = min(1.9 / (c[up, 2] + c[up, 3] + c[up, 4]) ** 0.44, 1.8)
            gain = (
                0.38 * purity * weirs[k, 4] * fall * (1 - 0.11 * fall) * (1 + 0.046 * TEMPERATURE)
            )
            mass[down, 0] += abs(over[k]) * (saturation - c[up, 0]) * gain / (1 + gain)
            for s in range(c.shape[1]):
                mass[up, s] -= abs(over[k]) * c[up, s]
                mass[down, s] += abs(over[k]) * c[up, s]
        for s in range(c.shape[1]):
            mass[outlet, s] -= leaving * (c[outlet, s] if leaving > 0 else outside[s])
        for k in range(len(links)):
            for end in range(2):
                speed[int(links[k, end])] += abs(current[k]) / wet[0, k]
                ends[int(links[k, end])] += 1
        for i in range(count):
            for s in range(c.shape[1]):
                c[i, s] = mass[i, s] / volume[i]
            depth = volume[i] / _at(storage[i, 1], level[i])
            _react(c[i], depth, speed[i] / ends[i], saturation, span / DAY)
            oxygen[step // steps + 1, i] = c[i, 0]
    return oxygen
