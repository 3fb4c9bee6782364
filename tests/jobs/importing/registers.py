"""Imports the synthetic register, and reads the scenario back in the terms of the register."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from synthetic_register import ORIGIN, register, write_register

import tewor_sim


def imported(folder, layers, name="register.gpkg", **options):
    return tewor_sim.import_network(write_register(folder / name, layers), **options)


@cache
def _clean_file():
    with tempfile.TemporaryDirectory() as folder:
        return write_register(Path(folder, "register.gpkg"), register()).read_bytes()


def clean(folder, **options):
    """The register without a flaw, which is written only once."""
    (folder / "register.gpkg").write_bytes(_clean_file())
    return tewor_sim.import_network(folder / "register.gpkg", **options)


def rows(result, kind):
    return {row["name"]: row for row in result.scenario.to_dict().get(kind, [])}


def notes(result, kind=None):
    summary = result.summary()
    every = summary["repairs"] + summary["left_out"]
    return [note for note in every if kind in (None, note["kind"])]


def warned(result):
    return {warning.kind for warning in result.warnings}


def point_of(result, row):
    """From the register's origin."""
    reach = rows(result, "reach")[row["reach"]]
    path = np.array(reach["path"])
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
    at = row["at"] * along[-1] / reach["length"]
    return np.array([np.interp(at, along, axis) for axis in path.T]) - ORIGIN


def flow_of(value):
    """In m³/s, from a value as a row file gives it."""
    return float(str(value).removesuffix("m3/s"))
