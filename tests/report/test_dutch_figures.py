"""Every figure of every job is wholly Dutch if asked, fits its page, and leaves names alone."""

import re
import warnings

import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from town_waters import culvert, overflow, reach, texts, town, weir
from waters import SCENARIOS, inflow

import tewor_sim
from tewor_sim.jobs import all_jobs
from tewor_sim.jobs.measures.kinds import KINDS, measure_name
from tewor_sim.language import speaking
from tewor_sim.report.digits import source_name
from tewor_sim.scenario.loads import SOURCES

# As a formula it cannot be drawn, a legend would drop it, and Dutch would change its point.
NAME = r"_$\x$<i>1.5"
THE_SAME_IN_DUTCH = {
    *("mg", "kg", "ml", "mm", "cm", "µg", "nh", "ln", "rmse", "nash", "sutcliffe", "sobol", "mac"),
    *("tewor", "bzva", "knit", "ecoli", "csv", "json", "node", "dataframe", "web"),
    *("ammonium", "water", "score", "in", "is", "of", "per", "model", "scenario", "norm"),
    *("interval", "index", "volume", "segment", "screening", "effluent", "was", "we", "band"),
}


def pond(**changes):
    tables = {
        "name": NAME,
        "hydraulics": {},
        "time": {"duration": "3 d", "start": "2024-05-01 00:00"},
        "reach": [reach(NAME, "a", "b", width=12)],
        "overflow": [{"name": NAME, "reach": NAME, "at": 0, "start": "2 h", "paved_ha": 2}],
        "station": [{"name": f"{NAME}{k or ''}", "reach": NAME, "at": 30 * k} for k in range(6)],
    }
    return town(**tables | changes)


def network():
    return town(
        name=NAME,
        reach=[
            reach(NAME, "a", "6", length=900, seepage="2 mm/d"),
            reach("2", "a", "b", length=900),
            reach("3", "b", "c", length=2.5),
        ],
        culvert=[culvert(NAME, "6", "b")],
        weir=[weir("4", "c", "5")],
        outlet=[{"node": "5"}],
        water={"rain": "2 mm/d"},
        inflow=[inflow("2", 0.01, name=NAME, O2=8)],
        overflow=[overflow(NAME, name=NAME, quality={"Ecoli": 1e6})],
        station=[],
        substance=[{"name": "Ecoli"}, {"name": NAME, "unit": NAME}],
        output={"origins": True},
    )


def logger():
    times = pd.date_range("2024-05-01 01:00", periods=30, freq="1h").delete(range(10, 20))
    return pd.DataFrame({"time": times, "station": NAME, "O2": 7.5 - pd.Series(range(20)) / 4})


def laboratory(folder):
    # No more of the name than a file can have on Windows.
    copy = folder / "$^$.csv"
    copy.write_bytes((SCENARIOS / "bod_example.csv").read_bytes())
    return tewor_sim.bod(copy, cod=69)


def waters():
    sources = {"anglers": 1, "ducks_fed_low": 10}
    water = {"name": NAME, "length": 100, "width": 20, "depth": 1, "wind": "low", "measured_o2": 5}
    return {"water": [water | {"supply": 0, "sources": sources, "own": {NAME: {"bod": 500}}}]}


def discharge():
    return {
        "name": NAME,
        "water": {"type": "canal", "width": 30, "depth": 3, "flow": "6 m3/s"},
        "format": 1,
        "discharge": {
            "new": True,
            "level": "middle",
            "flow": "90 m3/h",
            "diameter": "200 mm",
            "position": "bank",
        },
        "substance": [
            {
                "name": NAME,
                "concentration": "4 µg/l",
                "background": "0.4 µg/l",
                "standard": "1 µg/l",
            }
        ],
    }


def register(folder):
    copy = folder / "$^$.gpkg"
    copy.write_bytes((SCENARIOS / "synthetic_register.gpkg").read_bytes())
    overflows = folder / "overflows.csv"
    overflows.write_text(f"name,x,y\n{NAME},60606,450420\n", encoding="utf-8")
    return tewor_sim.import_network(copy, overflows=overflows)


def calibration(_):
    return tewor_sim.calibrate(pond(), logger(), fit="Klmin", starts=1)


JOBS = {
    "run": lambda _: tewor_sim.run(network()),
    "assess": lambda _: tewor_sim.assess(pond()),
    "steady": lambda _: tewor_sim.steady(network()),
    "screen": lambda _: tewor_sim.screen(waters()),
    "bod": laboratory,
    "calibrate": calibration,
    "predict": lambda folder: tewor_sim.predict(pond(), calibration(folder)),
    "import": register,
    "background": lambda _: tewor_sim.background(pond(initial={"O2": 7, "BZVa": 2})),
    "uncertainty": lambda _: tewor_sim.uncertainty(
        pond(overflow=[overflow(NAME, name=NAME)]),
        vary={"Knit": None, f"quality@{NAME}": (0.5, 1.5)},
        members=8,
        sobol=True,
        cores=1,
    ),
    "score": lambda _: tewor_sim.score(logger()),
    "series": lambda _: tewor_sim.series(pond(), SCENARIOS / "synthetic_rain.csv"),
    "measures": lambda _: tewor_sim.measures(
        pond(),
        [f"dredging=2.5cm@{NAME}"],
        size=f"storage@{NAME}",
        target=f"oxygen at least 3.5 at T=2 at {NAME}",
    ),
    "immission": lambda _: tewor_sim.immission(discharge()),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return {name: job(tmp_path_factory.mktemp(name)) for name, job in JOBS.items()}


def drawn_texts(figure, monkeypatch):
    """Each text that reaches the paper, with its box."""
    canvas, drawn, draw = FigureCanvasAgg(figure), {}, Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            drawn[text] = text.get_window_extent(renderer)

    with monkeypatch.context() as patch, warnings.catch_warnings():
        # Such as a missing glyph, or a layout that collapsed.
        warnings.simplefilter("error", UserWarning)
        patch.setattr(Text, "draw", noting)
        canvas.draw()
    return [(text.get_text(), box) for text, box in drawn.items()]


def words_of(text):
    return set(re.findall(r"[a-zµ]{2,}", re.sub(r"\w+\.(csv|json)", "", text.casefold())))


def test_every_job_that_has_plots_is_tried(results):
    assert {job.result for job in all_jobs()} - set(map(type, results.values())) == {
        tewor_sim.FarmyardRunoff
    }


@pytest.mark.parametrize("job", JOBS)
def test_figures_are_dutch_and_fit_and_names_stay_text(job, results, monkeypatch):
    english = tewor_sim.figures(results[job])
    dutch = tewor_sim.figures(results[job], lang="nl")
    assert list(dutch) == list(english)
    name = "$^$" if job in ("bod", "import") else NAME
    for key, figure in dutch.items():
        drawn = drawn_texts(figure, monkeypatch)
        written = "\n".join(text for text, _ in drawn)
        assert name in written, key
        assert name in texts(english[key]), key
        assert words_of(written) & words_of(texts(english[key])) <= THE_SAME_IN_DUTCH, key
        assert re.findall(r"\d\.\d", written.replace(NAME, "")) == [], key
        page = figure.bbox.padded(1)
        cut = [text for text, box in drawn if page.count_contains(box.corners()) < 4]
        assert cut == [], key


def test_ticks_keep_the_language_of_their_figure(results):
    def ticks(lang):
        ammonium = tewor_sim.figures(results["assess"].events[1], lang=lang)["stations"].axes[2]
        with speaking("en" if lang == "nl" else "nl"):
            labels = [*ammonium.get_xticklabels(), *ammonium.get_yticklabels()]
        return {ammonium.get_xlabel(), *(label.get_text() for label in labels)}

    assert ticks("nl") >= {"vanaf 01-05-2024", "02 mei", "0,5"}
    assert ticks("en") >= {"date (from 2024-05-01)", "02 May", "0.5"}


def test_each_measure_and_source_has_a_dutch_name():
    with speaking("nl"):
        assert [kind for kind in KINDS if measure_name(kind) == kind] == []
        assert [name for name in SOURCES if source_name(name) == name] == ["effluent"]
