"""The plots show the result's numbers, at the right places, under the user's names."""

import io
import warnings

import numpy as np
import pytest
from matplotlib import dates
from matplotlib.collections import QuadMesh
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal

import tewor_sim

STORMS = ["T = 1 year", "T = 2 years", "T = 5 years", "T = 10 years"]


def reach(name, start=None, end=None, **more):
    nodes = {"from": start, "to": end} if start else {}
    return {"name": name, "length": 200, "width": 8, "depth": 1, **nodes, **more}


def overflow(where, at=50, **more):
    return {"name": "sewer", "reach": where, "at": at, "start": "1 d", "paved_ha": 3, **more}


def pond(**changes):
    tables = {
        "name": "Mill pond",
        "time": {"duration": "4 d", "output": "2 h"},
        "reach": [reach("pond")],
        "overflow": [overflow("pond")],
        "station": [{"name": f"at {at}", "reach": "pond", "at": at} for at in (60, 180)],
    }
    return tewor_sim.Scenario(**tables | changes)


def plotted(**changes):
    result = tewor_sim.run(pond(**changes))
    return result.dataset, tewor_sim.figures(result)


def texts(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text) if text.get_visible())


def labelled(artists, label):
    (artist,) = [artist for artist in artists if artist.get_label().startswith(label)]
    return artist


def spans(bars):
    return [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in bars.get_paths()]


def draw(figures):
    with warnings.catch_warnings():
        # Such as a missing glyph, or a layout that collapsed.
        warnings.simplefilter("error", UserWarning)
        for figure in figures.values():
            figure.savefig(io.BytesIO(), dpi=50)


@pytest.fixture(scope="module")
def run():
    return plotted()


@pytest.fixture(scope="module")
def assessed():
    assessment = tewor_sim.assess(pond())
    return assessment, tewor_sim.figures(assessment)


def test_titles_name_the_scenario_and_the_storm(run, assessed):
    for figures, storm in ((run[1], "T = 1 year"), (assessed[1], "design storms")):
        assert list(figures) == ["stations", "oxygen", "score"]
        for figure in figures.values():
            assert figure.get_suptitle().startswith("Mill pond\n")
            assert figure.get_suptitle().endswith(storm)
            assert "oxygen (mg/l)" in texts(figure)


def test_a_measured_spill_gets_no_return_period():
    spill = {"name": "May", "reach": "pond", "at": 0, "volume": 300}
    for figure in plotted(overflow=[spill])[1].values():
        assert figure.get_suptitle().endswith("the spill as given")
        assert "T = " not in texts(figure)


def test_stations_show_oxygen_bod_and_ammonium(run):
    data, figures = run
    oxygen, bod, ammonium = figures["stations"].axes
    line = labelled(oxygen.lines, "at 180 (pond at 180 m)")
    assert_array_equal(line.get_xydata().T, [data.time, data.station_O2[:, 1]])
    assert_array_equal(labelled(oxygen.lines, "saturation").get_ydata(), data.saturation)
    total = data.station_BZVovl + data.station_BZVovs + data.station_BZVa
    assert_allclose(bod.lines[1].get_ydata(), total[:, 1])
    assert_array_equal(ammonium.lines[1].get_ydata(), data.station_NH4[:, 1])
    assert [line.get_ydata()[0] for line in oxygen.lines[-3:]] == [3, 4, 5]


def test_a_spill_between_two_output_times_is_marked():
    _, figures = plotted(overflow=[overflow("pond", start="24.5 h", duration="30 min")])
    shade = labelled(figures["stations"].axes[2].collections, "overflow running")
    assert_allclose(spans(shade), [(24.5 / 24, 25 / 24)])


def test_a_baseline_marks_no_spill(assessed):
    figure = tewor_sim.figures(assessed[0].baseline)["stations"]
    assert "baseline" in figure.get_suptitle()
    assert "overflow running" not in texts(figure)


def test_without_stations_the_lowest_place_stands_in():
    data, figures = plotted(station=[])
    line = figures["stations"].axes[0].lines[0]
    assert_array_equal(line.get_ydata(), data.O2[:, data.min_o2.values.argmin()])
    assert "no stations" in texts(figures["stations"])


def test_of_many_stations_the_worst_are_shown():
    stations = [{"name": f"s{k}", "reach": "pond", "at": 16 * k} for k in range(12)]
    data, figures = plotted(station=stations)
    legend = figures["stations"].axes[0].get_legend().get_texts()
    worst = data.station.values[np.argsort(data.station_min_o2.values)[:5]]
    assert {text.get_text().split()[0] for text in legend[:5]} == set(worst)
    assert "Of 12 stations" in texts(figures["stations"])


def test_the_map_has_the_true_edges_and_marks_the_lowest_point(run):
    data, figures = run
    axes = figures["oxygen"].axes[1]
    (mesh,) = axes.findobj(QuadMesh)
    assert_array_equal(mesh.get_array(), data.O2)
    assert_allclose(mesh.get_coordinates()[0, :, 0] * 200, [0, *data.segment_end.values])
    worst = data.isel(segment=data.min_o2.values.argmin())
    assert_allclose(axes.lines[0].get_xydata(), [[worst.distance / 200, worst.min_o2_time]])
    for limit in (1, 2, 3, 5):
        assert mesh.norm(limit - 0.001) != mesh.norm(limit - 1e-12) == mesh.norm(limit + 0.5)


def test_a_map_finer_than_its_pixels_keeps_the_lowest_value():
    data, figures = plotted(
        reach=[reach("pond", length=3000, segments=1500)],
        time={"duration": "2 d", "output": "5 min"},
    )
    drawn = figures["oxygen"].axes[1].findobj(QuadMesh)[0].get_array()
    assert np.less(drawn.shape, data.O2.shape).all()
    assert drawn.min() == data.O2.min()


def test_an_assessment_shows_every_storm(assessed):
    assessment, figures = assessed
    runs = {"baseline": assessment.baseline}
    runs |= zip(STORMS, assessment.events.values(), strict=True)
    top, _, bottom = figures["score"].axes
    assert [text.get_text() for text in bottom.get_yticklabels()] == list(runs)
    assert [text.get_text() for text in bottom.texts if text.get_weight() == "bold"] == [
        str(result.score) for result in runs.values()
    ]
    for name, result in runs.items():
        data = result.dataset
        assert_array_equal(labelled(top.lines, name).get_ydata()[::2], data.min_o2)
        for k, axes in enumerate(figures["stations"].axes):
            assert_array_equal(labelled(axes.lines, name).get_ydata(), data.station_O2[:, k])
    for name, axes in zip(STORMS, figures["oxygen"].axes[1:5], strict=True):
        assert axes.get_title("left").startswith(name)
        assert_array_equal(axes.findobj(QuadMesh)[0].get_array(), runs[name].dataset.O2)


def test_each_segment_lies_in_a_band_of_its_score():
    data, figures = plotted(reach=[reach("pond", length=2000)])
    assert len(set(data.score.values)) > 1
    for at, score in zip(data.distance.values / 2000, data.score.values, strict=True):
        bands = [c for c in figures["score"].axes[2].collections if c.get_label() == str(score)]
        assert any(left < at < right for left, right in spans(bands[0]))


def test_a_network_runs_with_the_flow_and_its_side_branch_lies_apart():
    data, figures = plotted(
        reach=[
            reach("lower", "sea", "tail", segments=4),
            reach("ditch", "field", "fork", length=150, segments=3),
            reach("upper", "spring", "fork", segments=5),
        ],
        weir=[{"name": "mill", "from": "fork", "to": "tail", "fall": 1, "width": 2, "b": 0.8}],
        outlet=[{"node": "sea"}],
        overflow=[overflow("upper")],
        station=[{"name": "bridge", "reach": "lower", "at": 50}],
    )
    top, strip, bottom = figures["score"].axes
    lower, ditch, upper = np.split(data.min_o2.values, [4, 7])
    places, drawn = top.lines[0].get_xydata()[::2].T
    assert_array_equal(drawn, [*upper, *lower[::-1], np.nan, *ditch])
    assert_allclose(labelled(strip.lines, "weir").get_xdata(), places[5])
    assert_allclose(labelled(strip.lines, "station").get_xdata(), places[8])
    assert_allclose(labelled(strip.lines, "overflow").get_xdata(), places[5] / 4)
    assert "ditch\n→ lower" in texts(figures["score"])
    zeros = [t.get_position()[0] for t in bottom.get_xticklabels() if t.get_text() == "0"]
    assert_allclose(zeros, places[[0, 9, 10]])


@pytest.mark.parametrize(("count", "all_named"), [(30, True), (90, False)])
def test_many_reaches_are_named_or_cut_down_to_one_way(count, all_named):
    reaches = [
        reach(f"r{k}", f"n{k}", f"n{k + 1}", length=20 + 300 * (k % 3), segments=2)
        for k in range(count)
    ]
    data, figures = plotted(reach=reaches, overflow=[overflow("r9", 10)], station=[])
    names = {text.get_text().split(",")[0] for text in figures["score"].axes[2].texts}
    assert data.reach.values[data.min_o2.values.argmin()] in names
    assert names.issuperset(data.reach.values) == all_named
    assert (f"12 of the {count} reaches" in texts(figures["score"])) != all_named


def test_dates_are_those_of_the_result():
    data, figures = plotted(time={"duration": "2 d", "start": "2024-07-01 06:00"})
    oxygen, _, ammonium = figures["stations"].axes
    assert_allclose(oxygen.lines[0].get_xdata(), dates.date2num(data.date), rtol=0, atol=1e-8)
    assert ammonium.get_xlabel() == "date (from 2024-07-01)"


def test_one_segment_for_an_hour_counts_minutes():
    _, figures = plotted(reach=[reach("pond", segments=1)], time={"duration": "1 h"}, overflow=[])
    draw(figures)
    assert figures["stations"].axes[2].get_xlabel() == "time (minutes)"
    assert figures["stations"].axes[2].get_xlim() == pytest.approx((0, 60))


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        (r"_$\bad{$ Канал", r"_$\bad{$ Канал"),
        ("long " * 38 + "end", "ng end"),
        ("運 gracht", " gracht"),
    ],
)
def test_names_stay_text(name, shown):
    _, figures = plotted(
        name=name,
        reach=[reach(name)],
        overflow=[overflow(name, "along", name=name)],
        station=[{"name": name, "reach": name, "at": 20}],
    )
    draw(figures)
    for figure in figures.values():
        assert texts(figure).count(shown) >= 3


def test_a_name_on_a_tick_has_no_missing_letter():
    # Few computers have a font for cuneiform.
    name = "pond \U00012000"
    comparison = tewor_sim.measures(
        pond(reach=[reach(name)], overflow=[overflow(name)], station=[]), [f"dredging=5cm@{name}"]
    )
    figures = tewor_sim.figures(comparison)
    draw(figures)
    label = figures["measures_compared"].axes[0].get_yticklabels()[1].get_text()
    assert label.endswith((name, "pond [U+12000]"))


@pytest.mark.parametrize(
    ("vary", "ending"), [("Knit", "the spill as given"), ("volume", "the given spill, varied")]
)
def test_an_ensemble_says_whether_a_given_spill_varies(vary, ending):
    spill = {"name": "May", "reach": "pond", "at": 0, "volume": 300}
    ensemble = tewor_sim.uncertainty(pond(overflow=[spill]), vary=vary, members=4, cores=1)
    for figure in tewor_sim.figures(ensemble).values():
        assert figure.get_suptitle().endswith(ending)
