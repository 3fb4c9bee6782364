"""Results as .his and PI-XML."""

import struct
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pytest
from exchange_samples import POND, read_series_file

import tewor_sim
from tewor_sim.io.exchange.series import TimeSeries
from tewor_sim.jobs.output import station_series, write_exports

TIMES = np.array(["2024-05-21T12:00", "2024-05-21T12:10", "2024-05-21T12:20"], "datetime64[s]")
LONG = "Bridge <north> & the long street"
SERIES = [
    TimeSeries("weir", "O2", "g/m3", TIMES, np.array([8, 4.5, 6.25]), is_utc=True),
    TimeSeries(LONG, "O2", "g/m3", TIMES, np.array([1, np.nan, 3]), is_utc=True),
]


@pytest.fixture
def folder(tmp_path):
    write_exports(tmp_path, "out", SERIES, ["his", "pi"])
    return tmp_path


def test_the_bytes_of_a_his(folder):
    content = (folder / "out.his").read_bytes()
    assert content[120:188] == b"T0: 2024.05.21 12:00:00  (scu=     600s)" + struct.pack(
        "<2i20s", 1, 2, b"O2 (g/m3)".ljust(20)
    )
    assert list(struct.iter_unpack("<i2f", content[236:])) == [
        (0, 8, 1),
        (1, 4.5, -999),
        (2, 6.25, 3),
    ]
    assert f"[Long Locations]\n2={LONG}\n" in (folder / "out.hia").read_text()


def test_the_elements_of_the_xml(folder):
    root = ElementTree.parse(folder / "out.xml").getroot()
    assert root.findtext("{*}timeZone") == "0.0"
    assert [element.text for element in root.findall(".//{*}locationId")] == ["weir", LONG]
    event = root.findall(".//{*}event")[1].attrib
    assert (event["date"], event["time"], event["value"]) == ("2024-05-21", "12:10:00", "4.5")


def test_hydropandas_reads_the_xml(folder):
    fews = pytest.importorskip("hydropandas.io.fews")
    from hydropandas import Obs

    for low_memory in (True, False):
        first, second = fews.read_xml_fname(str(folder / "out.xml"), Obs, low_memory=low_memory)
        assert (first.name, first.unit, second.name) == ("weir_O2", "g/m3", f"{LONG}_O2")
        assert first.iloc[:, 0].astype(float).tolist() == [8, 4.5, 6.25]
        assert first.index[1] == datetime(2024, 5, 21, 12, 10)


def test_hkvsobekpy_reads_the_his(folder):
    reader = pytest.importorskip("hkvsobekpy").read_his
    reader.ReadMetadata(str(folder / "out.his"))
    assert reader.GetLocations() == ["weir", LONG]
    assert reader.GetTimestamps() == TIMES.tolist()
    frame = reader.DataFrame()
    assert frame["O2 (g/m3)".ljust(20), "weir"].tolist() == [8, 4.5, 6.25]


def test_names_beyond_latin_1_come_back(tmp_path):
    names = ["Łąka", "Ląka", "Café"]
    series = [TimeSeries(name, "O2", "g/m3", TIMES, np.ones(3)) for name in names]
    write_exports(tmp_path, "out", series, ["his", "pi"])
    for file in ("out.his", "out.xml"):
        assert [series.location for series in read_series_file(tmp_path / file)] == names


@pytest.mark.parametrize(
    ("start", "first"),
    [({}, "2000-01-01T00"), ({"start": "2024-05-21 12:00+02:00"}, "2024-05-21T10")],
)
def test_a_run_at_its_stations(tmp_path, start, first):
    scenario = tewor_sim.Scenario(
        time={"duration": "1 d", "output": "1 h", **start},
        reach=[POND],
        overflow=[{"name": "street", "reach": "pond", "at": 0, "volume": 90}],
        station=[{"name": name, "reach": "pond", "at": at} for name, at in (("a", 5), ("b", 95))],
    )
    result = tewor_sim.run(scenario)
    write_exports(tmp_path, "out", station_series(result), ["his", "pi"])
    for file in ("out.his", "out.xml"):
        back = {(s.location, s.parameter): s for s in read_series_file(tmp_path / file)}
        oxygen = back["b", "O2"]
        assert (str(oxygen.times[0])[:13], oxygen.step, len(back)) == (first, 3600, 10)
        np.testing.assert_allclose(oxygen.values, result.dataset.station_O2[:, 1], rtol=1e-6)
        assert (b"is nominal" in (tmp_path / file).read_bytes()) == (not start)


def test_refusals(tmp_path):
    with pytest.raises(tewor_sim.InputError, match="did you mean `his`"):
        write_exports(tmp_path, "out", SERIES, ["hiss"])
    with pytest.raises(tewor_sim.InputError, match="station"):
        write_exports(tmp_path, "out", [], ["his"])
