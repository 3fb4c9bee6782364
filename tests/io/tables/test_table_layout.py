import contextlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_samples import table_of

from tewor_sim.errors import InputError
from tewor_sim.io.tables.table import read_table

MEASUREMENTS = Path(__file__).parents[4] / "shared" / "data" / "measurements"


@pytest.mark.parametrize("expect", [(), ("time", "Q")])
@pytest.mark.parametrize(
    "text",
    [
        "time,Q\n0,1.5\n2,30",
        "time;Q\n0;1,5\n2;30\n",
        "time\tQ\n0\t1,5\n2\t30\n",
        "time | Q\n0 | 1.5\n2 | 30\n",
        "sep=;\ntime;Q\n0;1,5\n2;30\n",
        '"time" , "Q"\n"0", "1,5" \n"2","30"\n',
        " TIME\u00a0;\u200bq \n0;\u00a01,5\n2;30\n",
        "Overflow, north side\nStation:;Mill\nSerial;123\n\ntime;Q\n0;1,5\n2;30\n",
        '"Mill" overflow\nstation,Mill\ntime,Q\n0,1.5\n2,30\n',
        "Title;;;\n;;;\n;time;;Q;\n;0;;1,5;\n;;;\n;2;;30;\n",
        '# a "comment, with commas\ntime,Q\n0,1.5\n# 1,99\n#note\n2,30\n',
        "time,Q\n0,1.5,\n2,30,\n",
        "time;Q\nh;m³/s\n0;1,5\n2;30\n",
        "time;Q\n-;-\n0;1,5\n2;30\n",
        "time (h, local);Q (l/s, mean)\n0;1,5\n2;30\n",
        "time,Q,note\n0,1.5,dry; calm\n2,30,wet; windy\n",
        'time,Q,note\n0,1.5,"two\n# lines"\n2,30\n',
    ],
)
def test_layouts_read_alike(text: str, expect: tuple[str, ...]) -> None:
    table = table_of(text, expect=expect)
    assert table.numbers(table.require("time")).tolist() == [0, 2]
    assert table.numbers(table.require("Q")).tolist() == [1.5, 30]


def test_expected_headings_beat_a_wider_title() -> None:
    table = table_of("made,by,the,board\nday,bod\n1,5\n", expect=["bod"])
    assert table.headings == ["day", "bod"]


def test_one_column_with_decimal_commas() -> None:
    assert table_of("Q\n1,5\n2,25\n").numbers("Q").tolist() == [1.5, 2.25]


@pytest.mark.parametrize(
    ("written", "heading", "unit"),
    [
        ("Q (l/s)", "Q", "l/s"),
        ("Q[ m3/s ]", "Q", "m3/s"),
        ("Q in m³/h", "Q", "m³/h"),
        ("Q l/s", "Q", "l/s"),
        ("Q (gallons)", "Q", "gallons"),
        ("Q ()", "Q", None),
        ("SOD (g/(m2 d))", "SOD", "g/(m2 d)"),
        ("Q (north) [l/s]", "Q (north)", "l/s"),
        ("DO conc, mg/L (S/N: 12)", "DO conc", "mg/L"),
        ("depth in pond", "depth in pond", None),
    ],
)
def test_unit_in_heading(written: str, heading: str, unit: str | None) -> None:
    table = table_of(f"time;{written}\n0;1\n")
    assert table.headings == ["time", heading]
    assert table.unit(heading) == unit


def test_row_of_units() -> None:
    table = table_of("name;depth;Q;f\n;m;[l/s];-\npond;1;2;0\n")
    assert [table.unit(heading) for heading in table.headings] == [None, "m", "l/s", None]
    assert len(table) == 1


@pytest.mark.parametrize("name", ["M", "Krimpen a/d Lek", "#12", "(new)"])
def test_first_water_is_not_taken_for_units_or_a_comment(name: str) -> None:
    table = table_of(f"name;depth\n{name};\npond;1\n")
    assert table.texts("name") == [name, "pond"]


def test_find_and_require() -> None:
    table = table_of("Side_Slope;lenght (m);O₂\n1;2;3\n")
    assert table.find("talud", "side slope") == "Side_Slope"
    assert table.find("o2") == "O₂"
    assert table.find("depth") is None
    with pytest.raises(InputError, match=r"table\.csv: there is no column `length`: if `lenght`"):
        table.require("length")


def test_two_columns_for_one_quantity() -> None:
    table = table_of("O2 (mg/l);O2 (%);Q;flow;x;x\n8;80;1;2;3;4\n")
    for names in (["O2"], ["Q", "flow"], ["x"]):
        with pytest.raises(InputError, match="stand for the same"):
            table.find(*names)
    with pytest.raises(InputError, match="stand for the same"):
        table.numbers("x")
    assert table.numbers(table.require("O2 (%)")).tolist() == [80]


def test_places_are_real_lines() -> None:
    table = table_of('Title\n\nname,Q\n"a\nb",1\n# note\n\nc,2\n')
    assert [table.place(0), table.place(1, "Q")] == ["line 4", "line 8, column `Q`"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,Q\n0,1\n1,2,5\n", "line 3: this row has more cells.*decimal commas need semicolons"),
        ("time,Q\n0,1,5\n1,2,5\n", "line 2: this row has more cells"),
        ("time,Q,\n0,1,5\n", "line 2: this row has more cells"),
        ("name,depth,width\na,1,\nb,1,5,\n", "line 3: this row has more cells"),
        ("name;depth\na;1\nb,2\n", "line 3: this line has no `;`"),
        ("name;depth\na;1\nb;2\nTotaal;3\n", "line 4: `Totaal` sums up"),
        ('name;depth\n"a;1\nb;2\n', "line 2: a quote"),
        ('name;depth\na;1\n";2\n";3\n', "line 3: a quote"),
        ("0,1\n1,2\n", "no row of headings"),
        ("0;1,5\n1;2,5\n", "no row of headings"),
        ("time,Q\n", "no rows below the headings"),
        ("time;Q (l/s)\nh;m3/s\n0;1\n", "another unit below it"),
    ],
)
def test_bad_layouts_are_refused(text: str, cause: str) -> None:
    with pytest.raises(InputError, match=rf"table\.csv: .*{cause}"):
        table_of(text)


def test_bad_options_are_refused() -> None:
    with pytest.raises(InputError, match="did you mean `day-first`"):
        table_of("a\n1\n", dates="dayfirst")
    with pytest.raises(InputError, match="no sheets"):
        table_of("a\n1\n", sheet="Blad1")


def test_size_limit(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("tewor_sim.io.tables.cells.MAX_CELLS", 5)
    with pytest.raises(InputError, match="larger than the limit"):
        table_of("a,b\n1,2\n1,2\n1,2\n")


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.text('aQm019,;.\t\n\n"#:-/<( )', max_size=40))
def test_any_text_is_read_or_refused(text: str) -> None:
    with contextlib.suppress(InputError):
        table = table_of("Q;b\n" + text)
        for read in (table.texts, table.numbers, table.dates, table.clock_durations):
            with contextlib.suppress(InputError):
                values = read(table.headings[0])
                assert values is None or len(values) == len(table)


@pytest.mark.skipif(not MEASUREMENTS.is_dir(), reason="the measurement files are absent")
@pytest.mark.parametrize(
    ("file", "time", "first_time", "heading", "first_value"),
    [
        ("hobo.csv", ["Date Time"], "2018-10-11T17:01", "DO conc", 9.37),
        ("berlin_oxygen.csv", ["LocalDateTime"], "2016-04-12T12:00", "Sauerstoff", 9.99),
        ("water_board_lab.csv", ["datum"], "2010-11-16T12:00", "waarde", 150),
        ("waterinfo.csv", ["WAARNEMINGDATUM", "WAARNEMINGTIJD"], "2022-01-01T00:00", "EPSG", 25831),
    ],
)
def test_real_exports(
    file: str, time: list[str], first_time: str, heading: str, first_value: float
) -> None:
    table = read_table(MEASUREMENTS / file)
    assert str(table.dates(*time)[0]).startswith(first_time)
    assert table.numbers(heading, allow_blank=True)[0] == first_value
