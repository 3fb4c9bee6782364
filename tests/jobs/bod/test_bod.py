"""The published figures are those of tables 1 and 2 in "Grafische bepaling BZV-oneindig biologisch
gezuiverd afvalwater", section 3.3 of the Dutch rules for the T correction."""

import json
import math

import numpy as np
import pytest
from openpyxl import Workbook
from scipy.optimize import curve_fit
from waters import SCENARIOS

from tewor_sim import InputError, bod, figures, save
from tewor_sim.io.tables.table import read_table

EXAMPLE = SCENARIOS / "bod_example.csv"
DAYS, VALUES = [5, 12, 19, 26, 33, 40], [4, 9, 11, 13, 23, 38]
# Up to which day: slope, intercept and R².
PUBLISHED = {19: (-6.888324, 1.37892208, 0.999894), 40: (-10.2932, 1.904162, 0.768454)}
ULTIMATE = 4 * math.exp(PUBLISHED[19][1])


def warned(analysis, words):
    return any(words in warning for warning in analysis.warnings)


def lab_file(folder, text, encoding="utf-8"):
    path = folder / "lab.csv"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    ("last_day", "expected"),
    # Worked by hand from the printed intercepts, as the source goes on from whole numbers.
    [(19, (15.88, 3.97, 76.98, 30.69, 57.11)), (40, (26.86, 6.71, 61.08, 51.89, 65.56))],
)
def test_the_published_example(last_day, expected):
    a = bod(EXAMPLE, cod=69, last_day=last_day, kjeldahl=17, flow="577.6 m3/d")
    assert (a.slope, a.intercept, a.r2) == pytest.approx(PUBLISHED[last_day], rel=1e-6)
    found = a.bod_ultimate, a.alpha, a.t_percent, 100 * a.correction, a.oxygen_demand
    assert found == pytest.approx(expected, abs=0.005)
    assert warned(a, "R² is") == warned(a, "inhibitor") == (last_day == 40)
    assert warned(a, "below the 38 mg/l") == (last_day == 40)


@pytest.mark.parametrize(("t_percent", "correction"), [(10, 1), (25, 1), (40, 0.8), (-20, 1)])
def test_the_cod_is_corrected_only_from_25_percent(t_percent, correction):
    a = bod(DAYS[:3], VALUES[:3], cod=ULTIMATE / (1 - t_percent / 100))
    assert (a.t_percent, a.correction) == pytest.approx((t_percent, correction))
    assert warned(a, "above the COD") == (t_percent < 0)


@pytest.mark.parametrize("rate", [0.02, 0.23, 0.6, 1.5])
@pytest.mark.parametrize("ultimate", [0.5, 4000])
def test_an_exact_first_order_series_gives_its_rate(rate, ultimate):
    days = np.array([0, 1, 2, 3, 5, 7, 9, 12, 15, 19])
    a = bod(days, ultimate * (1 - np.exp(-rate * days)), cod=np.int64(9000))
    assert (a.rate, a.first_order_ultimate) == pytest.approx((rate, ultimate), rel=1e-8)
    assert a.rate_stderr < 1e-8
    assert warned(a, "range for Koxov") == (rate != 0.6)
    assert not warned(a, "poorly determined")


def test_the_standard_error_is_that_of_scipys_curve_fit():
    best, covariance = curve_fit(
        lambda t, k, top: top * (1 - np.exp(-k * t)), DAYS[:4], VALUES[:4], (0.1, 15)
    )
    a = bod(DAYS, VALUES, cod=69, last_day=26)
    assert (a.rate, a.rate_stderr) == pytest.approx((best[0], covariance[0, 0] ** 0.5), rel=1e-4)


def test_a_rate_that_the_series_does_not_determine_is_flagged():
    assert warned(bod([5, 7, 9, 12], [9, 11, 9.5, 11], cod=69), "poorly determined")
    straight = bod([5, 10, 15], [5, 10, 15], cod=69)
    assert straight.rate is None
    assert warned(straight, "no first-order rate")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Effluent café\r\n\r\nDag;BZV (mg O2/l)\r\n5;4,0\r\n12;9,0\r\n19;11,0\r\n;\r\n", "cp1252"),
        ("Dagen(n)\tBZV(n)\n19\t11\n5\t4\n12\t9\n", "utf-16"),
        ("DAGEN;BZVn\nd;g/m³\n0;0\n5;4\n12;9\n19;11\n", "utf-8-sig"),
        ("tijd (uur),BOD (µg/l)\n120,4000\n288,9000\n456,11000\n", "utf-8"),
        ("monster;dag;bzv\nA;0;<1\nA;5;4\nA;12;9\nA;19;11\nA;26;<3\n", "utf-8"),
        ("day,bod\n1,0\n2,1.5\n5,4\n12,9\n19,11\n", "utf-8"),
    ],
)
def test_saved_forms_give_the_same_answer(tmp_path, text, encoding):
    a = bod(lab_file(tmp_path, text, encoding), cod=69, last_day=19)
    assert a.bod_ultimate == pytest.approx(ULTIMATE)


@pytest.mark.parametrize(
    ("rows", "words"),
    [("5,3\n5,5", "day 5 are averaged"), ("2,<3\n5,4", "detection limit"), ("5,4\n7,", "blank")],
)
def test_rows_that_are_merged_or_left_out_are_told(tmp_path, rows, words):
    a = bod(lab_file(tmp_path, f"day,bod\n{rows}\n12,9\n19,11\n"), cod=69)
    assert (a.days, a.bod) == ((5, 12, 19), (4, 9, 11))
    assert warned(a, words)


def test_a_series_that_ends_on_day_5_is_refused_with_its_rate():
    days = np.arange(1, 6)
    with pytest.raises(InputError, match=r"(?s)needs 3 days.*fitted: 0\.7 per day"):
        bod(days, 50 * (1 - np.exp(-0.7 * days)), cod=200)


def test_a_dip_is_told():
    assert warned(bod([5, 7, 12, 19], [4, 9, 8, 11], cod=69), "falls on day 12")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("day,bod\n6,4\n12,9\n19,11", "no BOD for day 5"),
        ("day,bod\n5,\n12,", "no BOD for day 5"),
        ("day,bod\n2,1\n5,4\n5,4\n12,9", "only days 5, 12"),
        ("day,bod\n5,<3\n12,9\n19,11", "line 2: the BOD of day 5 is under the detection limit"),
        ("day,bod\n5,4\n12,0\n19,11", "line 3: the BOD of day 12 is 0"),
        ("day,bod\n2,-1\n5,4\n12,9\n19,11", "-1 mg/l cannot be"),
        ("day,bod\n0,9\n5,4\n12,9\n19,11", "day 0"),
        ("day,bod\n45385,4\n45392,9", "days since the test began"),
        ("day,bod\n5,11\n12,9\n19,4", "does not rise"),
        ("day,bod\n5,4\n12,4\n19,4", "does not rise"),
        ("day,bod\n5,4\n5.01,9\n5.02,50", "too steeply"),
        ("day,bod\n5,400\n12,900\n19,1100", "below the BOD5"),
        ("day,bod (%)\n5,4\n12,9\n19,11", "unknown unit `%`"),
        ("tijd,bod\n5,4\n12,9\n19,11", "has no unit"),
        ("day,czv\n5,4\n12,9\n19,11", "no column `bod`"),
        ("monster,day,bod\nA,5,4\nB,12,9\nB,19,11", "several samples"),
        ("day;bod\n5;4.000\n12;9.000\n19;11.000", "option `decimal`"),
    ],
)
def test_bad_tables_are_refused(tewor, tmp_path, text, words):
    reply = tewor("bod", lab_file(tmp_path, text), "--cod", 69, "--json", "--out", "out")
    assert (reply.code, reply.out) == (2, "")
    assert "lab.csv" in reply.err
    assert words in reply.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cod": 0}, "option `cod`"),
        ({"cod": None}, "option `cod`"),
        ({"cod": math.nan}, "finite"),
        ({"cod": "1.250"}, "thousands"),
        ({"kjeldahl": 17, "flow": 577.6}, "has no unit"),
        ({"kjeldahl": 17, "flow": "-5 l/s"}, "too small"),
        ({"flow": "5 l/s"}, "needs both"),
        ({"last_day": 12}, "needs 3 days"),
        ({"values": [4, 9]}, "equally long"),
        ({"values": None}, "equally long"),
        ({"values": [4, 9, math.inf, 13, 23, 38]}, "value 3"),
    ],
)
def test_bad_arguments_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        bod(DAYS, **{"values": VALUES, "cod": 69, **options})


def test_the_command_reads_a_workbook_and_dutch_numbers(tewor):
    book = Workbook()
    for name, factor in (("influent", 3), ("effluent", 1)):
        sheet = book.create_sheet(name)
        for row in [("Dag", "BZV"), *zip(DAYS, [factor * v for v in VALUES], strict=True)]:
            sheet.append(row)
    book.save("lab.xlsx")
    options = "--cod", "69,0", "--last-day", 19, "--kjeldahl", 17, "--flow", "577,6 m³/dag"
    assert "sheet" in tewor("bod", "lab.xlsx", *options).err
    summary = json.loads(tewor("bod", "lab.xlsx", *options, "--sheet", "effluent", "--json").out)
    assert summary.keys() >= {"bod_ultimate", "alpha", "t_percent", "correction", "r2"}
    assert summary["oxygen_demand"] == pytest.approx(57.11, abs=0.005)


def test_the_command_prints_warns_and_writes(tewor, tmp_path):
    reply = tewor("bod", EXAMPLE, "--cod", 69, "--out", "out", "--csv", "dutch")
    assert reply.code == 0
    assert "26.86" in reply.out
    assert "warning: R² is 0.768" in reply.err
    assert (tmp_path / "out" / "bod_plot.png").read_bytes().startswith(b"\x89PNG")
    table = read_table(tmp_path / "out" / "bod_summary.csv", expect=["r2"])
    assert table.numbers("r2") == pytest.approx([PUBLISHED[40][2]], rel=1e-6)


def test_a_files_name_stays_text(tmp_path):
    path = lab_file(tmp_path, "day,bod\n5,4\n12,9\n19,11").rename(tmp_path / "=1+1 $^$.csv")
    analysis = bod(path, cod=69)
    save(analysis, tmp_path / "out")
    assert "'=1+1" in (tmp_path / "out" / "bod_summary.csv").read_text(encoding="utf-8")
    assert "=1+1 $^$" in figures(analysis)["bod_plot"].get_suptitle()
