"""`tewor uncertainty` and the files that it writes."""

import json

from ensemble_samples import fit_of
from waters import SCENARIOS, box

from tewor_sim import uncertainty
from tewor_sim.jobs.uncertainty.report import figures

LOENEN = SCENARIOS / "loenen_ov1.toml"


def test_the_table_says_what_was_varied_and_assumed(tewor):
    reply = tewor("uncertainty", LOENEN, "--members", 100)
    assert reply.code == 0
    assert ["production term" in line for line in reply.err.splitlines()] == [True, True]
    for words in ("Klmin", "our assumption", "fkroos is not varied", "Chance of each TEWOR score"):
        assert words in reply.out


def test_json_is_the_summary(tewor, tmp_path):
    fit = fit_of(Klmin=(0.4, 0.03))
    (tmp_path / "fit.json").write_text(json.dumps(fit))
    options = ["--vary", "Knit=0,1:0,6", "--vary", "volume", "--members", 9, "--seed", 3]
    reply = tewor("uncertainty", LOENEN, "-T", 5, "--fit", "fit.json", *options, "--json")
    vary = {"Knit": (0.1, 0.6), "volume": None}
    same = uncertainty(LOENEN, 5, fit=fit, vary=vary, members=9, seed=3)
    assert json.loads(reply.out) == same.summary()


def test_the_files(tewor, tmp_path):
    options = ["--vary", "Klmin,quality", "--members", 8, "--sobol", "--out", "out"]
    assert "Sobol indices" in tewor("uncertainty", LOENEN, *options).out
    both = ("oxygen_bands", "lowest_oxygen_bands", "score_chances", "sobol")
    names = {f"{name}.{kind}" for name in both for kind in ("csv", "png")}
    names |= {"members.csv", "varied.csv", "summary.json"}
    assert names <= {path.name for path in (tmp_path / "out").iterdir()}
    assert len((tmp_path / "out" / "members.csv").read_text().splitlines()) == 1 + 8


def test_plots_of_a_water_without_stations_and_with_failures():
    pond = box(name="$a_b_c$", coefficients={"Knit": 0}, initial={"steady": True}, station=[])
    for figure in figures(uncertainty(pond, vary="PNH4=-1:1", members=10)).values():
        figure.draw_without_rendering()
        assert "failed" in figure.get_supxlabel()
