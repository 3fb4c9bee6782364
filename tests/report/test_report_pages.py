"""Each report in a browser: offline, narrow, on paper, in Dutch, and true to its result."""

import re
from functools import cache

import pytest
from report_browser import Reader, chromium, floored, scored
from report_samples import FAR, HOSTILE, JOBS, result_of

import tewor_sim
from tewor_sim.jobs.output import write_report
from tewor_sim.language import is_doubt

# The text width of A4 in CSS pixels.
PAPER = 657
# What the page's whole numbers can tell apart on an axis of 10 mg/l.
DRAWN = 0.01
SAME_IN_DUTCH = {
    *("ammonium", "best", "chloride", "coli", "criteria", "diameter", "effluent", "exact"),
    *("factor", "interval", "met", "model", "norm", "over", "product", "scenario", "score"),
    *("scores", "screening", "segment", "type", "variant", "volume", "water"),
    *("band", "mild", "was", "open", "wind"),
    # Names, and keys that a warning or an assumption gives as they are typed.
    *(
        "aanvoer",
        FAR,
        "duflow",
        "sobek",
        "tewor",
        "sim",
        "val",
        "toml",
        "fkroos",
        "quality",
        "start",
    ),
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def file_of(tmp_path_factory):
    @cache
    def folder_of(job):
        """The plots take long, and so both languages get the Dutch ones."""
        folder = tmp_path_factory.mktemp("één map")
        assert folder / "report.html" in tewor_sim.save(result_of(job), folder, lang="nl")
        (folder / "report.html").rename(folder / "nl.html")
        write_report(result_of(job), folder)
        (folder / "report.html").rename(folder / "en.html")
        return folder

    return lambda job, lang="en": folder_of(job) / f"{lang}.html"


@pytest.fixture(scope="module")
def read(browser, file_of):
    reader = Reader(browser.new_page())
    return lambda *which: reader.open(file_of(*which))


@pytest.mark.parametrize("job", JOBS)
def test_a_report_works_offline_on_a_phone_and_on_paper(job, read, file_of):
    report = read(job, "nl")
    page = report.page
    page.locator("select").first.select_option(index=1)
    assert report.overflow("screen", 390) == 0
    assert report.overflow("print", PAPER) == 0
    assert report.errors == []
    asked = [url for url in report.requests if not url.startswith("data:")]
    assert asked == [file_of(job, "nl").as_uri()]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)")
    assert page.locator("img").count() >= (job != "immission")
    order = ["conclusion", "scores", "profile", "curves", "budget", "warnings", "inputs"]
    if job in ("measures", "sizing", "immission"):
        order.remove("budget")
    if job not in ("oxyval", "immission"):
        order.insert(-2, "method")
    assert page.locator("section").evaluate_all("all => all.map(section => section.id)") == order
    assert f"tewor-sim {tewor_sim.__version__}" in page.inner_text("#inputs")

    assert HOSTILE in page.inner_text("main")
    assert page.locator("script").count() == 1
    assert page.locator("[onerror]").count() == 0


@pytest.mark.parametrize("job", JOBS)
def test_the_dutch_has_no_english_and_no_decimal_point(job, read):
    def text(lang):
        """Without keys, [tables] and --options, which are typed the same in both."""
        page = read(job, lang).page
        assert page.get_attribute("html", "lang") == lang
        page.evaluate(
            "document.querySelectorAll('code, script').forEach(element => element.remove())"
        )
        shown = page.evaluate(
            "[document.title, document.body.innerHTML.replace(/<[^>]*>/g, ' '),"
            "...[...document.images].map(image => image.alt)].join(' ')"
        )
        return re.sub(r"(<|&lt;)/script.*?7\*7|&\w+;(amp;)?|--[a-z-]+|\[\w+\]", " ", shown)

    english, dutch = (set(re.findall(r"\b[a-z]{3,}\b", text(lang))) for lang in ("en", "nl"))
    assert english & dutch - SAME_IN_DUTCH == set()
    assert re.findall(r"\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b", text("nl")) == []
    assert re.findall(r"\d\.\d", re.sub(r"(sim|[Tt]abel|paragraaf) [\d.]+", "", text("nl"))) == []


@pytest.mark.parametrize("job", JOBS)
def test_the_conclusion_counts_the_warnings(job, read):
    report, warnings = read(job), result_of(job).warnings
    listed = report.page.locator("#warnings li").all_text_contents()
    doubts, others = ([w.replace("`", "") for w in warnings if is_doubt(w) == x] for x in (1, 0))
    assert listed == doubts + others
    assert report.page.locator("#conclusion li").all_text_contents() == doubts[:6]
    assert (f" {len(warnings)} warning" in report.conclusion()) == bool(others or doubts[6:])


def test_without_scripts_the_worst_curve_shows(browser, file_of):
    page = browser.new_page(java_script_enabled=False)
    page.goto(file_of("assess").as_uri())
    lowest = floored(result_of("assess").events[10].min_o2)
    assert f"lowest {lowest} mg/l" in page.locator(".chart:visible").inner_text()
    assert not page.locator(".controls").is_visible()


def test_a_run(read):
    report, summary = read("run"), result_of("run").summary()
    stated = f"is {summary['score']}, and the lowest oxygen is {floored(summary['min_o2'])} mg/l"
    assert stated in report.conclusion()
    for name, station in summary["stations"].items():
        hours = [f"{minutes / 60:.1f}" for minutes in station["minutes_below"].values()]
        row = [scored(station), f"{station['min_o2_day']:.1f}", *hours]
        assert report.table("Lowest oxygen")[name] == row
    budget = report.table("Oxygen that each process adds")
    for process, kg in summary["oxygen_budget"].items():
        assert float(budget.get(process, [0])[0]) == pytest.approx(kg, abs=0.05)
    report.choose(place=2, quantity=2)
    ammonium = result_of("run").dataset.station_NH4.sel(station=FAR).values
    assert report.curves()[0] == pytest.approx(ammonium, abs=DRAWN)


def test_an_assessment(read):
    report, storms = read("assess"), result_of("assess")
    runs = [storms.summary()["baseline"], *storms.summary()["events"].values()]
    none, *scores = (run["score"] for run in runs)
    assert "are {}, {}, {} and {} for".format(*scores) in report.conclusion()
    assert f"against {none} with no overflow" in report.conclusion()
    water = report.table("The whole water")
    assert water["TEWOR score"] == [str(run["score"]) for run in runs]
    assert water["lowest oxygen (mg/l)"] == [floored(run["min_o2"]) for run in runs]
    # Table 4.2 of STOWA 2004-01, for 1 ha.
    assert water["spilled (m³)"] == ["0", "89", "136", "197", "242"]
    assert water["hours under 3 mg/l"] == [f"{r['minutes_below']['3'] / 60:.1f}" for r in runs]
    assert report.table("Lowest oxygen")[FAR] == [scored(run["stations"][FAR]) for run in runs]

    assert report.curves()[-1].min() == pytest.approx(runs[-1]["min_o2"], abs=DRAWN)
    report.choose(place=1)
    lowest = [run["stations"][HOSTILE]["min_o2"] for run in runs]
    assert [curve.min() for curve in report.curves()] == pytest.approx(lowest, abs=DRAWN)
    report.choose(place=2, storm=4, quantity=1)
    at = storms.events[5].dataset.sel(station=FAR)
    (bod,) = report.curves()
    assert bod == pytest.approx(
        (at.station_BZVovl + at.station_BZVovs + at.station_BZVa).values, abs=0.05
    )
    assert report.page.locator(".legend li:visible").all_inner_texts() == ["T\xa0=\xa05"]


def test_a_series(read):
    report, series = read("series"), result_of("series")
    summary = series.summary()
    assert f"is {summary['return_periods']['1']['score']} for T = 1" in report.conclusion()
    assert "not met: 1 of 1" in report.conclusion()
    worst = report.table("The worst events")
    for event in summary["events"]:
        row = worst[event["date"][:16].replace("T", " ")]
        assert (row[0], row[-2]) == (f"{event['volume']:.0f}", scored(event))
        assert row[-1] == str(event["sag"])
    assert "from 4 °C" in report.table("General")["temperature water temperature (°C)"][0]
    assert report.curves()[0].min() == pytest.approx(summary["min_o2"], abs=DRAWN)
    report.choose(place=2, event=1)
    # The heaviest rain falls on day 187.
    days = series.dataset.station_daily_min_o2.sel(station=FAR).values[184:208]
    assert report.curves()[0] == pytest.approx(days, abs=DRAWN)


def test_a_screening(read):
    report, waters = read("oxyval"), result_of("oxyval").summary()["waters"]
    failing = sum(water["o2"]["overflow"] < water["norm"] for water in waters.values())
    assert f"under the norm in {failing} of 2 waters" in report.conclusion()
    for number, name in enumerate((HOSTILE, FAR)):
        row, oxygen = report.table("Steady oxygen")[name], list(waters[name]["o2"].values())
        assert (row[0], row[4:7]) == (waters[name]["risk"], list(map(floored, oxygen)))
        report.choose(water=number)
        assert report.curves()[0] == pytest.approx(oxygen, abs=DRAWN)
    assert report.page.locator("#inputs mark").all_inner_texts() == ["◆\xa00.5"]


def test_a_calibration(read):
    report, fit = read("calibrate"), result_of("calibrate")
    value = f"{fit.values['Klmin']:.4g}"
    assert f"Klmin = {value} m/d" in report.conclusion()
    assert report.table("Fitted coefficients")["Klmin"][1:3] == ["0.4", value]
    assert report.table("Goodness")["oxygen (mg/l)"][2] == f"{fit.summary()['rmse']['O2']:.3f}"
    report.choose(series=1)
    band, measured, model = report.curves()
    assert band.max() > model.max()
    assert measured == pytest.approx([7, 6.5, 4.5], abs=DRAWN)
    again = tewor_sim.run(fit.scenario).dataset.station_O2.sel(station=FAR)
    assert model == pytest.approx(again.values, abs=DRAWN)


def test_an_ensemble(read):
    report, ensemble = read("uncertainty"), result_of("uncertainty")
    summary = ensemble.summary()
    most = max(score["chance"] for score in summary["scores"].values())
    assert f"in {100 * most:.1f} % of 16 runs" in report.conclusion()
    chances = [cell.split()[0] for cell in report.table("Chance")["whole water"] if "±" in cell]
    assert chances == [
        f"{100 * s['chance']:.1f}" for s in summary["scores"].values() if s["chance"]
    ]
    spread = summary["stations"][FAR]["min_o2"].values()
    assert report.table("Lowest oxygen")[FAR] == list(map(floored, spread))
    report.choose(place=2)
    outer, _, median, unvaried = report.curves()
    band = ensemble.dataset.O2_band.sel(station=FAR).values
    assert outer == pytest.approx([*band[0], *band[4][::-1]], abs=DRAWN)
    assert median == pytest.approx(band[2], abs=DRAWN)
    assert unvaried == pytest.approx(
        ensemble.own_run.dataset.station_O2.sel(station=FAR).values, abs=DRAWN
    )


def test_a_comparison(read):
    def storms(place):
        return [place["baseline"], *place["return_periods"].values()]

    report, variants = read("measures"), result_of("measures").summary()["variants"]
    rows = {label: list(map(scored, storms(variant))) for label, variant in variants.items()}
    assert report.table("Lowest oxygen") == rows
    assert f"than basin=3mm@{HOSTILE}" in report.conclusion()
    report.choose(variant=1, place=2)
    for curve, label in zip(report.curves()[::2], ("as it is", "storage=2.5mm"), strict=True):
        lowest = [storm["min_o2"] for storm in storms(variants[label]["stations"][FAR])]
        assert curve == pytest.approx(lowest, abs=DRAWN)


def test_a_sizing(read):
    report, sizing = read("sizing"), result_of("sizing").summary()["sizing"]
    assert sizing["answer"] in report.conclusion()
    tried = {f"{o['size']:g}": [scored(o), "yes" if o["meets"] else "no"] for o in sizing["tried"]}
    assert report.table("The sizes tried") == tried


def test_a_mixing_zone(read):
    report, substances = read("immission"), result_of("immission").summary()["substances"]
    assert "fails the test for 1 of 2 substances" in report.conclusion()
    for number, (name, verdict) in enumerate([(HOSTILE, "fails"), (FAR, "passes")]):
        substance, row = substances[name], report.table("Concentrations")[name]
        assert (row[0], float(row[3])) == (verdict, float(f"{substance['increase']:.4g}"))
        assert 0.999 < float(row[-1]) / substance["highest_passing"] <= 1
        report.choose(substance=number)
        assert list(report.table("Steps")) == [step["question"] for step in substance["steps"]]
        plume, standard, *_, tested, at_mac = report.curves(is_logarithmic=True)
        assert plume[-1] < tested[0] < plume[0]
        expected = 8, substance["concentration"], substance["mac_concentration"]
        assert (standard[0], tested[0], at_mac[0]) == pytest.approx(expected, rel=0.005)
    assert report.table("The method")["test distance (m)"] == ["◆ 250 default: 300"]
    assert report.table("The receiving water")["flow flow (m³/s)"] == ["6"]
