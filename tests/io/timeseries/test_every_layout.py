"""One series, written in every layout, reads alike as observations, as rain and in a scenario."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import netCDF4
import numpy as np
import openpyxl
import pytest

from tewor_sim import Scenario
from tewor_sim.io.observations.reading import ReadOptions, read_observations
from tewor_sim.io.rain.reading import read_rain
from tewor_sim.scenario.scenario import tables_of

DUTCH = ZoneInfo("Europe/Amsterdam")


class Drawn(NamedTuple):
    name: str
    unit: str
    # In UTC. A layout that states no zone writes them as they are.
    times: list[datetime]
    values: list[float]

    @property
    def step(self):
        return self.times[1] - self.times[0]

    def rows(self):
        return zip(self.times, self.values, strict=True)


def comma(value):
    return str(value).replace(".", ",")


def text(heading, row, order=list, encoding="utf-8"):
    """A layout from a template for the heading, and a function for the lines of each value."""

    def write(folder, s):
        lines = [heading.format(n=s.name, u=s.unit), *order([row(t, v, s) for t, v in s.rows()])]
        (path := folder / "synthetic.csv").write_text("\n".join(lines), encoding=encoding)
        return path

    return write


def workbook(folder, s):
    book = openpyxl.Workbook()
    book.active.append(["Synthetic"])
    book.active.append(["Datum", "Tijd", f"{s.name} [{s.unit}]"])
    for t, v in s.rows():
        book.active.append([t.date(), t.time(), v])
    book.save(path := folder / "synthetic.xlsx")
    return path


def pi_xml(folder, s):
    def series(name, values):
        local = [t + timedelta(hours=1) for t in s.times]
        events = zip(local, values, strict=True)
        return (
            "<series><header><type>instantaneous</type><locationId>pond</locationId>"
            f"<parameterId>{name}</parameterId><missVal>NaN</missVal><units>{s.unit}</units></header>"
            + "".join(f'<event date="{t:%F}" time="{t:%T}" value="{v}"/>' for t, v in events)
            + "</series>"
        )

    both = series("drainage", [1] * len(s.values)) + series(f"{s.name}.meting", s.values)
    (path := folder / "synthetic.xml").write_text(
        f'<TimeSeries xmlns="http://www.wldelft.nl/fews/PI"><timeZone>1</timeZone>{both}</TimeSeries>'
    )
    return path


def boundary_condition(folder, s):
    rows = "".join(f"{(t - s.times[0]).total_seconds()} {v}\n" for t, v in s.rows())
    (path := folder / "synthetic.bc").write_text(
        "[Forcing]\nname=pond\nfunction=timeseries\ntimeInterpolation=linear\nquantity=time\n"
        f"unit=seconds since {s.times[0]:%F %T} +00:00\nquantity={s.name}\nunit={s.unit}\n{rows}"
    )
    return path


def his(folder, s):
    titles = b" " * 120 + f"T0: {s.times[0]:%Y.%m.%d %T}  (scu=       1s)".encode()
    names = f"{s.name} ({s.unit})".encode().ljust(20) + np.int32(1).tobytes() + b"pond".ljust(20)
    rows = np.array([((t - s.times[0]).total_seconds(), v) for t, v in s.rows()], "<i4,<f4")
    path = folder / "synthetic.his"
    path.write_bytes(titles + np.int32([1, 1]).tobytes() + names + rows.tobytes())
    return path


def netcdf(folder, s):
    with netCDF4.Dataset(path := folder / "synthetic_his.nc", "w") as file:
        for name, size in (("time", len(s.times)), ("station", 1), ("name_len", 4)):
            file.createDimension(name, size)
        time = file.createVariable("time", "f8", ("time",))
        time.units = f"seconds since {s.times[0]:%F %T} +00:00"
        time[:] = [(t - s.times[0]).total_seconds() for t in s.times]
        station = file.createVariable("station_id", "S1", ("station", "name_len"))
        station.cf_role, station[:] = "timeseries_id", [list("pond")]
        values = file.createVariable(s.name, "f8", ("time", "station"))
        values.units, values.coordinates, values[:, 0] = s.unit, "station_id", s.values
    return path


LAYOUTS = {
    "plain": text("time,{n} ({u})", lambda t, v, s: f"{t:%F %T},{v}"),
    "Dutch Excel": text(
        "Datum;Tijd;{n} [{u}]", lambda t, v, s: f"{t:%d-%m-%Y;%R};{comma(v)}", encoding="utf-16"
    ),
    "newest first": text("time,{n} ({u})", lambda t, v, s: f"{t:%F %T},{v}", reversed),
    "any order": text("{n} ({u}),time", lambda t, v, s: f"{v},{t:%F %T}", sorted),
    "offsets in the cells": text(
        "time,{n} ({u})", lambda t, v, s: f"{t.astimezone(DUTCH).isoformat()},{v}"
    ),
    "a column of offsets": text(
        "LocalDateTime;UTCOffset;{n} ({u})", lambda t, v, s: f"{t + timedelta(hours=2):%F %T};2;{v}"
    ),
    "the Dutch clock": text(
        "tijd (CET/CEST);{n} ({u})", lambda t, v, s: f"{t.astimezone(DUTCH):%F %T};{v}"
    ),
    "seconds since 1970": text("Time (sec),{n} ({u})", lambda t, v, s: f"{t.timestamp():.0f},{v}"),
    "Excel's day numbers": text(
        "datum;{n} ({u})", lambda t, v, s: f"{t.timestamp() / 86400 + 25569:.8f};{v}"
    ),
    "sonde": text(
        "Date (MM/DD/YYYY),Time (HH:MM:SS),Time (Fract. Sec),pH,{n} {u}",
        lambda t, v, s: f"{t:%m/%d/%Y,%T},0,7.5,{v}",
    ),
    "a row of units": text(
        "Date,Time,Temp,{n}\nM/D/Y,hh:mm:ss,C,{u}", lambda t, v, s: f"{t:%m/%d/%Y,%T},20,{v}"
    ),
    "a column of units": text(
        "Begindatum;Begintijd;{n};eenheid", lambda t, v, s: f"{t:%d-%m-%Y;%R};{v};{s.unit}"
    ),
    "start and end": text(
        "start,end,{n} ({u})", lambda t, v, s: f"{t:%F %T},{t + s.step:%F %T},{v}"
    ),
    "from and to under one date": text(
        "datum;van;tot;{n} ({u})", lambda t, v, s: f"{t:%F;%R};{t + s.step:%R};{v}"
    ),
    "long": text(
        "meetpunt;datum;parameter;waarde;eenheid",
        lambda t, v, s: f"P1;{t:%F %R};pH;7,5;-\nP1;{t:%F %R};{s.name};{comma(v)};{s.unit}",
    ),
    "Aquo": text(
        "Meetobject.lokaalID;Begindatum;Begintijd;Einddatum;Eindtijd;Grootheid.code;Parameter.code;"
        "Eenheid.code;Limietsymbool;Numeriekewaarde;Kwaliteitsoordeel.code",
        lambda t, v, s: f"P1;{t:%F;%T};{t + s.step:%F;%T};NVT;{s.name};{s.unit};;{comma(v)};00",
    ),
    "Waterinfo": text(
        "MEETPUNT_IDENTIFICATIE;GROOTHEID_ CODE;EENHEID_CODE;WAARNEMINGDATUM;"
        "WAARNEMINGTIJD (MET/CET);NUMERIEKEWAARDE;KWALITEITSOORDEEL_CODE",
        lambda t, v, s: (
            f"P1;{s.name};{s.unit};{t + timedelta(hours=1):%d-%m-%Y;%T};{comma(v)};Normale waarde"
        ),
    ),
    "workbook": workbook,
    "PI-XML": pi_xml,
    ".bc": boundary_condition,
    ".his": his,
    "NetCDF": netcdf,
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_alike(tmp_path, layout, seed):
    random = np.random.default_rng([seed, list(LAYOUTS).index(layout)])
    # One series crosses the change of the clock in spring, and one that in autumn.
    day = (datetime(2023, 3, 25), datetime(2021, 10, 30), datetime(2024, 6, 20))[seed]
    start, step = day.replace(hour=22, tzinfo=UTC), 60 * int(random.choice([10, 15, 30, 60]))
    seconds = step * np.arange(random.integers(30, 60))
    times = [start + timedelta(seconds=int(second)) for second in seconds]
    values = random.uniform(0.1, 12, len(times)).round(2)

    def written(name, unit):
        return LAYOUTS[layout](tmp_path, Drawn(name, unit, times, values.tolist()))

    path = written("O2", "mg/l")
    observed = read_observations(path, ReadOptions(time_zone="UTC"))
    assert observed.seconds_since(start).tolist() == seconds.tolist()
    assert observed.value == pytest.approx(values, rel=1e-6)

    zone = {"time_zone": "UTC"} if layout not in ("PI-XML", ".bc", "NetCDF") else {}
    quality = {"O2": {"file": path, **zone}}
    scenario = Scenario(
        time={"start": start, "duration": f"{seconds[-1]} s"},
        reach=[{"name": "pond", "length": 100, "width": 20, "depth": 1}],
        inflow=[{"name": "ditch", "reach": "pond", "at": 0, "flow": "9 l/s", "quality": quality}],
    )
    oxygen = tables_of(scenario).inflows[0].quality.O2
    assert oxygen.at(seconds.astype(float)) == pytest.approx(values, rel=1e-6)
    assert scenario.warnings == ()

    rain = read_rain(written("neerslag", "mm"), stamps="start", time_zone="UTC")
    assert (rain.start, rain.edges[:-1].tolist()) == (start, seconds.tolist())
    assert rain.mm == pytest.approx(values, rel=1e-6)
