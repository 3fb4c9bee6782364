"""D-HYDRO's history files, and other NetCDF."""

import tracemalloc

import netCDF4
import numpy as np
import pytest
from exchange_samples import DAY, POND, read_series_file, saved, spilling, volume

from tewor_sim import InputError, Scenario, run
from tewor_sim.io.exchange.reading import open_series_file
from tewor_sim.io.exchange.series import as_points

HOURS = "hours since 2024-05-21 00:00:00"
FLOW = {"units": "m3 s-1"}
WEIRS = {"weirgen_discharge": (("time", "weirs"), [[0, 0], [9, 0.1], [9, 0.3], [0, 0]], FLOW)}


def history(path, variables=WEIRS, times=(0, 1, 2, 4), kind="NETCDF3_CLASSIC", **clock):
    """Each variable has its dimensions, values and attributes."""
    made = path.with_name("made.nc")
    with netCDF4.Dataset(made, "w", format=kind) as file:
        for name, size in (("time", None), ("weirs", 2), ("name_len", 8)):
            file.createDimension(name, size)
        names = file.createVariable("weirgen_id", "S1", ("weirs", "name_len"))
        names[:] = np.frombuffer("sluis   Rhône\0\0".encode(), "S1").reshape(2, 8)
        everything = {"time": (("time",), times, {"units": HOURS} | clock), **variables}
        for name, (dimensions, values, attributes) in everything.items():
            for dimension, size in zip(dimensions, np.shape(values), strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, "f8", dimensions, fill_value=-1e20)
            variable[:] = values
            variable.setncatts(attributes)
    return made.replace(path)


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_a_weir_spills_its_volume(tmp_path, kind):
    path = history(tmp_path / "één_his.nc", kind=kind)
    assert volume(spilling(path, location="Rhône")) == pytest.approx((0.05 + 0.2 + 0.3) * 3600)


@pytest.mark.parametrize(
    ("unit", "second", "is_utc"),
    [
        ("seconds since 2024-05-21 00:00:00 +02:00", "2024-05-20T22:00:01", True),
        ("minutes since 1970-01-01 00:00:00.0 +0000", "1970-01-01T00:01:00", True),
        ("hours since 2024-5-21 3:0:0 -3:30", "2024-05-21T07:30:00", True),
        ("hours since 2024-05-21 00:00:00 1:00", "2024-05-21T00:00:00", True),
        ("h since 2024-05-21T06:00:00Z", "2024-05-21T07:00:00", True),
        ("days since 2024-05-21", "2024-05-22T00:00:00", False),
    ],
)
def test_units_of_time(tmp_path, unit, second, is_utc):
    series = read_series_file(history(tmp_path / "a.nc", units=unit))[0]
    assert (str(series.times[1]), series.is_utc) == (second, is_utc)


def test_layers_constituents_and_fill_values(tmp_path):
    oxygen = np.arange(24.0).reshape(2, 4, 3)
    oxygen[1, :2, 2] = -1e20, -999
    described = {"long_name": "OXY", "units": "(g/m3)"}
    variables = {
        "water_quality_output_1": (("weirs", "time", "laydim"), oxygen, described),
        "water_balance_storage": (("time",), [1, 2, 3, 4], {"units": "m3"}),
    }
    found = {
        (s.location, s.parameter): s
        for s in read_series_file(history(tmp_path / "a.nc", variables, kind="NETCDF4"))
    }
    _, values, unit = as_points(found["Rhône", "OXY laydim 3"])
    np.testing.assert_equal((values, unit), ([np.nan, np.nan, 20, 23], "g/m3"))
    assert found["model", "water_balance_storage"].values.tolist() == [1, 2, 3, 4]


def test_a_mean_covers_its_interval(tmp_path):
    means = (("time", "weirs"), [[1, 0], [2, 0], [3, 0], [4, 0]])
    path = history(tmp_path / "a.nc", {"discharge_average": (*means, FLOW)})
    assert volume(spilling(path, location="sluis")) == pytest.approx((2 + 3 + 2 * 4) * 3600)
    variables = {
        "q": (*means, FLOW | {"cell_methods": "time: mean"}),
        "edges": (("time", "two"), [[0, 1], [1, 2], [2, 4], [4, 7]], {}),
    }
    path = history(tmp_path / "b.nc", variables, bounds="edges")
    assert volume(spilling(path, location="sluis")) == pytest.approx((1 + 2 + 6 + 12) * 3600)


def test_one_series_of_a_large_file_takes_little_memory(tmp_path):
    values = np.ones((500, 2, 1000)) * np.arange(1000)
    variables = {"q": (("time", "weirs", "member"), values, FLOW)}
    path = history(tmp_path / "a.nc", variables, np.arange(500))
    tracemalloc.start()
    (series,) = open_series_file(path).load([1234])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert set(series.values) == {234}
    assert peak < values.nbytes / 4
    with pytest.raises(InputError, match="cut off"):
        open_series_file(saved(tmp_path / "b.nc", path.read_bytes()[:-8]))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"variables": {"mesh": ((), 0, {"cf_role": "mesh_topology"})}}, "a map or restart file"),
        ({"variables": {"rain": (("time", "y", "x"), np.ones((4, 2, 2)), {})}}, "a grid"),
        ({"calendar": "360_day"}, "no real dates"),
        ({"units": "months since 2024-01-01"}, "not understood"),
        ({"units": "s"}, "no variable holds times"),
        ({"times": (0, 2, 1, 3)}, "does not come after"),
        ({"times": (0, 1, 2, -1e20)}, "times are missing"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        read_series_file(history(tmp_path / "a.nc", **arguments))


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_cut_file_is_refused(tmp_path, kind):
    whole = history(tmp_path / "a.nc", kind=kind).read_bytes()
    for size in (0, 20, len(whole) // 2, len(whole) - 30, len(whole) - 4):
        with pytest.raises(InputError, match=r"cut off|no NetCDF"):
            read_series_file(saved(tmp_path / f"{size}.nc", whole[:size]))


def test_a_result_is_named_for_what_it_is(tmp_path):
    run(Scenario(time=DAY, reach=[POND])).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match="a result of tewor-sim"):
        open_series_file(tmp_path / "a.nc")


def test_the_laterals_add_up_to_dhydros_water_balance(shared):
    path = shared / "data/networks/dhydro_wolvenpolder/FlowFM/output/FlowFM_his.nc"
    found = read_series_file(path)
    flows = [as_points(s) for s in found if s.parameter == "lateral_realized_discharge_average"]
    (balance,) = [s for s in found if s.parameter == "water_balance_laterals_total"]
    total = sum(np.trapezoid(values, times.astype(float)) for times, values, _ in flows)
    assert total == pytest.approx(balance.values[-1], rel=1e-9)
