"""A small result of each public class, each with warnings and with markup in a name."""

import tempfile
import tomllib
from functools import cache
from pathlib import Path

import pandas as pd
from waters import SCENARIOS, box

import tewor_sim

NAME = r"<b>$a$ & \(b\)"
KINDS = [
    name
    for name in tewor_sim.__all__
    if name[0].isupper() and name not in ("InputError", "Problem")
]


def pond(**tables):
    overflow = {"name": NAME, "reach": "box", "at": 0, "start": "4.5 d", "paved_ha": 1}
    station = {"name": NAME, "reach": "box", "at": 25}
    defaults = {"overflow": [overflow], "station": [station], "coefficients": {"Koxov": 1.5}}
    return box(name=NAME, **defaults | tables)


def _farmyard():
    days = pd.date_range("2014-01-01", "2015-01-05")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "weather.csv"
        pd.DataFrame({"date": days, "rain (mm)": 3, "evaporation (mm)": 1}).to_csv(
            file, index=False
        )
        return tewor_sim.farmyard(weather=file)


def _import():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "overflows.csv"
        pd.DataFrame({"name": [NAME], "x": 60100, "y": 450200}).to_csv(file, index=False)
        return tewor_sim.import_network(SCENARIOS / "synthetic_register.gpkg", overflows=file)


def _immission():
    tables = tomllib.loads((SCENARIOS / "synthetic_immission_canal.toml").read_text("utf-8"))
    tables["substance"][0] |= {"name": NAME, "background": "1000.5 mg/l"}
    return tewor_sim.immission(tables)


def _screening():
    sizes = {"length": 50, "width": 5, "depth": 1, "area": 999.5, "wind": "low", "supply": "0 m3/d"}
    return tewor_sim.screen({"water": [{"name": NAME, **sizes}]})


def _series():
    hours = pd.date_range("2020-06-01", periods=4, freq="h")
    rain = pd.Series([12.0, None, 9.0, 0.0], hours)
    criteria = [{"substance": "O2", "concentration": 3, "duration": "6 h", "per year": 1}]
    return tewor_sim.series(pond(), rain, temperature="4:20", criteria=criteria, dry_gaps=True)


_LOGGED = {"time (d)": [0.5, 1, 1, 4.9], "station": NAME, "O2": ["4.5", "2.996", "3.1", "n/a"]}
_MAKERS = {
    "Scenario": pond,
    "Result": lambda: tewor_sim.run(pond()),
    "Assessment": lambda: tewor_sim.assess(pond()),
    "SteadyState": lambda: tewor_sim.steady(pond()),
    "Series": _series,
    "Screening": _screening,
    "Calibration": lambda: tewor_sim.calibrate(
        pond(), pd.DataFrame(_LOGGED), "Klmin", hold_out="..0.5d", starts=1
    ),
    "Prediction": lambda: tewor_sim.predict(pond(), result_of("Calibration")),
    "Ensemble": lambda: tewor_sim.uncertainty(pond(), members=4, cores=1),
    "Comparison": lambda: tewor_sim.measures(pond(), target="oxygen at least 4.5 at T=2"),
    "Immission": _immission,
    "MeasuredScore": lambda: tewor_sim.score(pd.DataFrame(_LOGGED)),
    "BodAnalysis": lambda: tewor_sim.bod(SCENARIOS / "bod_example.csv", cod=69),
    "FarmyardRunoff": _farmyard,
    "ImportResult": _import,
}


@cache
def result_of(kind):
    return _MAKERS[kind]()
