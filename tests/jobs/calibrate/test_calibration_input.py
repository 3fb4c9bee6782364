"""What `tewor calibrate` takes, refuses and writes."""

import json
from pathlib import Path

import pandas as pd
import pytest
from waters import EMPTY, INERT, box

from tewor_sim import InputError, Scenario, calibrate

STATIONS = [{"name": name, "reach": "box", "at": at} for name, at in (("near", 5), ("far", 45))]
PLAIN = "time,station,O2\n1,near,5.5\n2,far,6\n3,near,6.5\n"


@pytest.fixture
def fit(tewor):
    """Calibrates a box in which O2 = 5 + PO2 t on the given text."""

    def call(text, *options, time=None):
        pond = box(coefficients=INERT, initial=EMPTY | {"O2": 5}, station=STATIONS, time=time)
        Path("pond.toml").write_text(pond.to_toml(), encoding="utf-8")
        Path("obs.csv").write_text(text, encoding="utf-8")
        return tewor("calibrate", "pond.toml", "obs.csv", *(options or ("--fit", "PO2")))

    return call


def po2(reply):
    return json.loads(reply.out)["parameters"]["PO2"]["value"]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (PLAIN, "--json", "nothing is named to fit"),
        (PLAIN, "--fit Klmn", "did you mean `Klmin`"),
        (PLAIN, "--fit volume", "belongs to an overflow, and there is none"),
        (PLAIN, "--fit PO2@pond", "no reach `pond`"),
        (PLAIN, "--fit PO2,Knit,Koxa,Kmox", "fewer observations (3) than unknowns (4)"),
        ("time,station,O2\n1,near,<6\n", "--fit PO2", "a `<` limit does not count"),
        (PLAIN, "--fit PO2 --bounds Knit=0:5", "is not fitted"),
        (PLAIN, "--fit PO2 --error O2=0", "comes out as 0"),
        (PLAIN, "--fit PO2 --error O3=1", "no substance `O3`"),
        (PLAIN, "--fit PO2 --error O2=much", "not a number"),
        (PLAIN, "--fit PO2 --starts 0", "give 1 to"),
        (PLAIN, "--fit PO2 -T 3", "no design storm"),
        (PLAIN, "--fit PO2 --station neer", "did you mean `near`"),
        (PLAIN.replace("far", "fra"), "--fit PO2", "no station `fra`"),
        ("time,O2\n1,5.5\n2,6\n", "--fit PO2", "no column `station`"),
        ("time,station,O2\n8,near,5\n9,near,5\n", "--fit PO2", "outside the run"),
        ("time,station,O2\n2024-05-21 10:00,near,5\n", "--fit PO2", "add `start`"),
    ],
)
def test_refusals_name_their_cause(fit, text, options, cause):
    reply = fit(text, *options.split())
    assert (reply.code, reply.out) == (2, "")
    assert cause in reply.err


def test_measurements_outside_the_run_are_left_out_with_a_warning(fit):
    reply = fit(f"{PLAIN}9,near,1\n-1,far,1\n", "--fit", "PO2", "--json")
    assert po2(reply) == pytest.approx(0.5)
    assert "2 of 5 measurements lie before or after the run" in reply.err


def test_stations_can_be_chosen(fit):
    reply = fit(f"{PLAIN}2,elsewhere,1\n", "--fit", "PO2", "--station", "Near", "--json")
    assert (po2(reply), json.loads(reply.out)["count"]) == (pytest.approx(0.5), {"O2": 2})


def test_dates_count_from_the_scenarios_start(fit):
    text = "datum;meetpunt;zuurstof\n22-05-2024 12:00;near;5,5\n23-05-2024 12:00;far;6,0\n"
    reply = fit(text, "--fit", "PO2", "--json", time={"start": "2024-05-21 12:00:00"})
    assert po2(reply) == pytest.approx(0.5)


def test_a_logger_at_each_station(fit, tewor):
    fit("time,O2\n1,5.4\n2,5.8\n")
    Path("other.csv").write_text("time,O2\n1,5.6\n2,6.2\n")
    reply = tewor("calibrate", "pond.toml", "near=obs.csv", "far=other.csv", "--fit=PO2", "--json")
    assert po2(reply) == pytest.approx(0.5)


def test_the_files_of_two_events(fit, tewor):
    fit(PLAIN)
    Path("other.csv").write_text("time,station,O2\n1,mean,6\n2,mean,7\n")
    files = "pond.toml", "obs.csv", "pond.toml", "other.csv"
    reply = tewor("calibrate", *files, "--separate", "PO2", "--out", "fit")
    assert "PO2[pond 2]" in reply.out
    assert {path.name for path in Path("fit").iterdir()} == {
        *("calibrated_pond_1.toml", "calibrated_pond_2.toml", "fit_pond_1.png", "fit_pond_2.png"),
        *("parameters.csv", "residuals.csv", "summary.json", "report.html"),
    }
    second = Scenario.load("fit/calibrated_pond_2.toml")
    assert second.to_dict()["coefficients"]["PO2"] == pytest.approx(1)
    model = pd.read_csv("fit/residuals.csv")["model (g/m3)"]
    assert model.tolist() == pytest.approx([5.5, 6, 6.5, 6, 7])


def test_a_background_from_a_table(fit, tewor):
    fit(PLAIN)
    Path("pond.toml").write_text(box(coefficients={"Kmox": 0}).to_toml())
    Path("lab.csv").write_text("BZV5\n3\n5\n")
    reply = tewor("background", "pond.toml", "lab.csv", "--out", "fit")
    assert "background BOD oxidation" in reply.out
    # Koxa times the mean.
    found = Scenario.load("fit/calibrated.toml").to_dict()["coefficients"]["Pbzva"]
    assert found == pytest.approx(0.1 * 4, rel=1e-5)


def test_each_event_needs_its_observations():
    with pytest.raises(InputError, match="as long as the list of scenarios"):
        calibrate([box(), box()], "obs.csv", "PO2")
