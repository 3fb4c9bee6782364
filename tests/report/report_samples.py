"""A small result for each report. All names are Dutch, or markup."""

from functools import cache

import pandas as pd
from waters import inflow

import tewor_sim

HOSTILE = "</script><img src=x onerror=\"alert('$a$')\"> {{ 7*7 }} &amp;"
FAR = "ver"


def pond(**tables):
    defaults = {
        "name": HOSTILE,
        "time": {"duration": "5 d", "output": "6 h"},
        "water": {"temperature": 15.5},
        "initial": {"O2": 7},
        "coefficients": {"Klmin": 0.4, "Knit": 0.2, "Koxov": 1.5},
        "reach": [{"name": HOSTILE, "length": 400, "width": 6, "depth": 1, "segments": 8}],
        "inflow": [inflow(HOSTILE, 0.004, name="aanvoer", O2=8)],
        "overflow": [{"name": HOSTILE, "reach": HOSTILE, "at": 0, "start": "1 d", "paved_ha": 1}],
        "station": [
            {"name": HOSTILE, "reach": HOSTILE, "at": 30},
            {"name": FAR, "reach": HOSTILE, "at": 380},
        ],
    }
    return tewor_sim.Scenario(**defaults | tables)


def _series():
    rain = pd.Series(0.0, pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h"))
    rain.iloc[[1000, 4500, 7000]] = 14, 30, 20
    criteria = [{"substance": "O2", "concentration": 3, "duration": "1 h", "per year": 0}]
    return tewor_sim.series(pond(), rain, temperature="4:20", criteria=criteria)


def _screening():
    sizes = {"length": 400, "width": 3, "depth": 0.6, "wind": "low", "supply_type": 3}
    loaded = {"name": HOSTILE, "fkroos": 0.5, "sources": {"iba": 4}, "own": {HOSTILE: {"bod": 90}}}
    return tewor_sim.screen({"water": [{"name": FAR, **sizes}, loaded | sizes]})


def _calibration():
    places = [HOSTILE] * 3 + [FAR] * 3
    measured = {"time (d)": [1, 2, 4] * 2, "station": places, "O2": [7.5, 2, 6, 7, 6.5, 4.5]}
    return tewor_sim.calibrate(pond(), pd.DataFrame(measured), "Klmin", starts=1)


def _immission():
    standards = {"background": "4 µg/l", "standard": "8 µg/l", "mac": "16 µg/l"}
    pipe = {"flow": "90 m3/h", "diameter": 0.2, "position": "bank", "level": "middle"}
    return tewor_sim.immission(
        {
            "format": 1,
            "name": HOSTILE,
            "water": {"type": "canal", "width": 30, "depth": 3, "flow": "6 m3/s"},
            "discharge": {"new": True, **pipe},
            "method": {"test_distance": 250},
            "substance": [
                {"name": FAR, "concentration": "40 µg/l", **standards},
                {"name": HOSTILE, "concentration": "900 µg/l", **standards},
            ],
        }
    )


JOBS = {
    "run": lambda: tewor_sim.run(pond(), 5),
    "assess": lambda: tewor_sim.assess(pond()),
    "series": _series,
    "oxyval": _screening,
    "calibrate": _calibration,
    "uncertainty": lambda: tewor_sim.uncertainty(pond(), 5, members=16, cores=1),
    "measures": lambda: tewor_sim.measures(pond(), ["storage=2.5mm", f"basin=3mm@{HOSTILE}"]),
    "sizing": lambda: tewor_sim.measures(pond(), size="storage", target="score at most 1 at T=5"),
    "immission": _immission,
}


@cache
def result_of(job):
    return JOBS[job]()
