"""Measured sags in the Spree at Berlin: fitted on the events of 2016, and tried on those of 2017.

    python benchmarks/spree.py                    # the stored fit on 2017, beside naive forecasts
    python benchmarks/spree.py --predict FOLDER   # a CSV of one event, from its event.toml alone
    python benchmarks/spree.py --leave-one-out    # each event of 2016, from a fit on the others
    python benchmarks/spree.py --fit              # fits on 2016 anew, and writes spree_fit.json

Oxygen: Berlin Senate (KWB-R/kwb.misa). Spills and flows: Kompetenzzentrum Wasser Berlin
(KWB-R/kwb.BerlinWaterModel.public). Both are under the MIT licence.
"""

import argparse
import json
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report, shared

import tewor_sim

STORED = Path(__file__).with_name("spree_fit.json")
PICTURE = Path(__file__).parents[1] / "docs" / "spree.png"
# Of a calibration's summary, what a prediction needs.
KEPT = ("parameters", "covariance", "degrees_of_freedom", "misfit", "units", "rmse", "not_apart")
PLACE = {"latitude": 52.52, "longitude": 13.31, "time_zone": "Europe/Berlin"}
BOUNDS = {
    "Koxov": (0.05, 10),
    "Vsnel": (0.1, 150),
    "SODref": (0, 30),
    "Kbed": (0.01, 5),
}
# The first was chosen by leaving out one event of 2016 at a time. The others each lack a part of
# it, and fit what TEWOR has in its place. Each gives its processes, and where its search starts.
CHOSEN = "all three processes"
_PLANTS, _COMMON = {"GPP": 10.5, "Resp": 11.4}, {"Vsnel": 2.3}
SET_UPS = {
    CHOSEN: (("day_and_night", "bed", "temperature"), _COMMON | _PLANTS | {"Kbed": 0.65}),
    "without day and night": (("bed", "temperature"), _COMMON | {"SODref": 4, "Kbed": 0.65}),
    "without the bed": (("day_and_night", "temperature"), _COMMON | _PLANTS | {"Koxov": 0.1}),
    "without temperature": (("day_and_night", "bed"), _COMMON | _PLANTS | {"Kbed": 0.65}),
    "TEWOR's processes": ((), _COMMON | {"SODref": 4, "Koxov": 0.1}),
}
NAIVE = "the days before plus the mean sag"


def folders(year):
    return sorted(shared("data/spree").glob(f"{year}-*"))


@cache
def loaded(folder):
    return tewor_sim.Scenario.load(folder / "event.toml")


def scenario_of(folder, set_up=CHOSEN):
    switches, start = SET_UPS[set_up]
    processes = dict.fromkeys(switches, True) | (PLACE if "day_and_night" in switches else {})
    return loaded(folder).replace(
        time={"output": "30 min"}, processes=processes, coefficients=start
    )


def calibrated(set_up, hold_out=None):
    """On 2016. `quality` is one factor on the BOD and ammonium of all spills."""
    names = ["quality", *SET_UPS[set_up][1]]
    return tewor_sim.calibrate(
        [scenario_of(folder, set_up) for folder in folders(2016)],
        [
            [folder / "before.csv"] * bool(hold_out) + [folder / "measured.csv"]
            for folder in folders(2016)
        ],
        names,
        bounds={name: BOUNDS[name] for name in names if name in BOUNDS},
        hold_out=hold_out,
        starts=1,
    ).summary()


def store_fits():
    stored = {}
    for set_up, (switches, _) in SET_UPS.items():
        summary = calibrated(set_up)
        events = {label: {"name": event["name"]} for label, event in summary["events"].items()}
        stored[set_up] = {key: summary[key] for key in KEPT}
        stored[set_up] |= {"events": events, "further_processes": list(switches)}
        values = {label: row["value"] for label, row in summary["parameters"].items()}
        print(f"{set_up}: RMSE {summary['rmse']['O2']:.2f} mg/l with {values}", flush=True)
    lines = (f" {json.dumps(name)}: {json.dumps(fit)}" for name, fit in stored.items())
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def leave_one_out():
    rows = []
    for number, folder in enumerate(folders(2016), 1):
        found = calibrated(CHOSEN, f"event {number}")["held_out"]["substances"]["O2"]
        naive = found["naive"]["mean_sag"]
        errors = [row[key] for row in (found, naive) for key in ("rmse", "lowest_error")]
        rows.append([*errors, found["in_band"]])
        print(folder.name, *(f"{value:.2f}" for value in rows[-1]), flush=True)
    rmse, mean = np.sqrt(np.mean(np.square(rows), axis=0)), np.mean(rows, axis=0)
    print(f"model: RMSE {rmse[0]:.2f}, error of the lowest {mean[1]:.2f}, in band {mean[4]:.0%}")
    print(f"{NAIVE}: RMSE {rmse[2]:.2f}, error of the lowest {mean[3]:.2f}")


def predicted(folder, set_up=CHOSEN):
    """By date: the prediction and its band. No measurement of the event is read."""
    fit = json.loads(STORED.read_text(encoding="utf-8"))[set_up]
    series = tewor_sim.predict(scenario_of(folder, set_up), fit).series
    series = series[(series.station == series.station[0]) & (series.substance == "O2")]
    return series.set_index("date")[["predicted", "band from", "band to"]]


@cache
def oxygen(folder, name):
    return pd.read_csv(folder / f"{name}.csv", index_col="time", parse_dates=True).O2.dropna()


def at(times, series):
    seconds = (index.values.astype("M8[s]").astype(float) for index in (times, series.index))
    return np.interp(*seconds, series.values)


def naive_forecasts(folder, times):
    """Each as a curve and a lowest value. The mean sag's is that of 2016's mean depth."""
    before, hours = oxygen(folder, "before").mean(), (times - times[0]) / pd.Timedelta("1h")
    sags = [oxygen(f, "measured") - oxygen(f, "before").mean() for f in folders(2016)]
    curves = [np.interp(hours, (s.index - s.index[0]) / pd.Timedelta("1h"), s) for s in sags]
    lowest = max(before + np.mean([sag.min() for sag in sags]), 0)
    return {
        "the mean of the two days before": (np.full(len(times), before), before),
        NAIVE: (np.maximum(before + np.mean(curves, axis=0), 0), lowest),
    }


def try_2017(with_picture):
    errors, drawn = {}, []
    for folder in folders(2017):
        measured = oxygen(folder, "measured")
        times = measured.index
        forecasts, inside = naive_forecasts(folder, times), {}
        defaults = tewor_sim.run(loaded(folder)).dataset
        curve = at(times, pd.Series(defaults.station_O2.values[:, 0], defaults.date.values))
        forecasts["TEWOR's defaults"] = curve, curve.min()
        for set_up in reversed(SET_UPS):
            found = predicted(folder, set_up)
            curve, low, high = (at(times, found[column]) for column in found)
            forecasts[set_up] = curve, curve.min()
            inside[set_up] = np.mean((low <= measured) & (measured <= high))
        drawn.append((folder.name, measured, found, forecasts[NAIVE][0]))
        for name, (curve, lowest) in forecasts.items():
            off = curve - measured.values
            row = np.mean(off**2), off.mean(), lowest - measured.min(), inside.get(name, np.nan)
            errors.setdefault(name, []).append(row)

    print(f"{'2017, mg/l':36} RMSE   bias  lowest  in band   RMSE and lowest by event")
    total = {}
    for name, rows in errors.items():
        square, bias, lowest, inside = np.transpose(rows)
        total[name] = np.sqrt(square.mean()), np.abs(lowest).mean()
        band = f"{inside.mean():.0%}" if name in SET_UPS else ""
        each = "  ".join(
            f"{np.sqrt(s):.1f} {low:+.1f}" for s, low in zip(square, lowest, strict=True)
        )
        figures = f"{total[name][0]:.2f}  {bias.mean():+.2f}  {total[name][1]:6.2f}  {band:>7}"
        print(f"{name:36} {figures}   {each}")
    for k, what in enumerate(("RMSE", "error of the lowest oxygen")):
        report(f"{what}, over that of {NAIVE}", total[CHOSEN][k] / total[NAIVE][k], at_most=0.9)
    if with_picture:
        draw(drawn)


def draw(events):
    from matplotlib.figure import Figure
    from PIL import Image

    figure = Figure((7.5, 1.35 * len(events) + 0.9), dpi=100, layout="constrained")
    panels = figure.subplots(len(events), sharex=True, sharey=True)
    for axes, (name, measured, found, naive) in zip(panels, events, strict=True):
        days, hours = (
            (i - found.index[0]) / pd.Timedelta("1D") for i in (found.index, measured.index)
        )
        axes.fill_between(
            days, found["band from"], found["band to"], color="#cfe3f1", label="90 % band"
        )
        axes.plot(days, found.predicted, color="#0072b2", label="predicted")
        axes.plot(hours, naive, "--", color="#d55e00", linewidth=1, label="naive forecast")
        axes.plot(hours, measured, "k.", markersize=3, label="measured")
        axes.set(ylabel=f"{name}\nO₂ (mg/l)", xlim=(0, days[-1]))
    panels[-1].set_xlabel("days since the first spill")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    credit = (
        "Oxygen: Berlin Senate. Spills and flows: Kompetenzzentrum Wasser Berlin (MIT licence)."
    )
    figure.supxlabel(credit, fontsize=8, color="#666666")
    figure.savefig(PICTURE)
    Image.open(PICTURE).convert("RGB").quantize(32, Image.Quantize.MAXCOVERAGE).save(
        PICTURE, optimize=True
    )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    task = parser.add_mutually_exclusive_group()
    task.add_argument("--predict", metavar="FOLDER", type=Path)
    task.add_argument("--leave-one-out", action="store_true")
    task.add_argument("--fit", action="store_true")
    task.add_argument("--picture", action="store_true", help="also draw docs/spree.png")
    given = parser.parse_args()
    if given.predict:
        curve = predicted(given.predict).predicted.rename("O2").rename_axis("time")
        curve.to_csv(sys.stdout, float_format="%.3f", lineterminator="\n")
    elif given.leave_one_out:
        leave_one_out()
    elif given.fit:
        store_fits()
    else:
        try_2017(given.picture)


if __name__ == "__main__":
    try:
        main()
    except tewor_sim.InputError as error:
        sys.exit(f"error: {error}")
