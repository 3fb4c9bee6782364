"""The notebooks run in a real kernel, show what they should, and say what is true."""

import json
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
# What each notebook's text says of its results. It runs as one more cell.
CLAIMS = {
    "1_first_overflow": """
data = result.dataset
last_wet = data.time[data.overflow_flow.sum("overflow") > 0].max()
assert result.summary()["min_o2_place"]["day"] > last_wet + 0.1
assert abs(data.O2.sel(time=0.9, method="nearest") - data.O2[0]).max() < 1e-6
assert covered.min_o2 < result.min_o2
""",
    "2_design_storms_and_measures": """
assert storms.baseline.score == 0
assert all(event.summary()["min_o2_place"]["at"] > 110 for event in storms.events.values())
meeting = [name for name, variant in comparison.summary()["variants"].items() if variant["meets"]]
assert meeting == ["basin=2mm", "disconnect=25%"]
assert sized.size > 2
""",
    "3_calibrating_loenen": """
assert [round(background.values[name], 2) for name in ("Pbzva", "PO2")] == [0.78, 1.52]
assert sum("25 %" in warning for warning in background.warnings) == 2
assert np.allclose([fit.values["Klmin"], fit.values["Knit"]], [0.4, 0.5], rtol=0.05)
""",
    "4_oxyval_long_time_limit": """
assert abs(tewor_sim.steady(moat).mean["O2"] - oxyval["duckweed"]) < 1e-6
above = (for_ever.dataset.O2 - oxyval["overflow"]).squeeze()
assert abs(above[-1]) < 0.01 < 0.1 < above.interp(time=21)
assert detailed.min_o2 + 2 < oxyval["overflow"] < once.min_o2
""",
    "5_years_of_rain": """
returning, design = (years.summary()[key] for key in ("return_periods", "design_storms"))
assert list(returning) == ["1", "2"]
lowest = worst.drop_duplicates("sag")["lowest O2 (g/m3)"].tolist()
assert [returning["2"]["min_o2"], returning["1"]["min_o2"]] == lowest[:2]
assert all(row["score"] > design[period]["score"] for period, row in returning.items())
assert worst["start"].dt.month.between(7, 9).all()
by_day = worst.set_index(worst["start"].dt.strftime("%Y-%m-%d"))
first, second = by_day.loc["2020-08-10"], by_day.loc["2020-08-13"]
assert abs(second["volume (m3)"] / first["volume (m3)"] - 1) < 0.05
assert second["score"] > first["score"]
assert second["sag"] == first["sag"]
""",
}
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def own_kernel(folder):
    """With the Python of this test, whatever kernels the user has installed."""
    spec = folder / "tested" / "kernel.json"
    spec.parent.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec.write_text(json.dumps({"argv": command, "display_name": "tested", "language": "python"}))
    specs = KernelSpecManager(kernel_dirs=[str(folder)])
    return AsyncKernelManager(kernel_name="tested", kernel_spec_manager=specs)


@each_notebook
def test_a_notebook_is_stored_without_outputs(path):
    cells = nbformat.read(path, as_version=4).cells
    assert [cell.id for cell in cells if cell.get("outputs") or cell.get("execution_count")] == []


@pytest.mark.slow
@each_notebook
def test_a_notebook_shows_tables_and_figures_and_its_claims_hold(path, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.stem]))
    client = NotebookClient(notebook, own_kernel(tmp_path / "kernels"), timeout=600)
    client.execute(cwd=tmp_path, cleanup_kc=True)

    assert [cell.source for cell in cells if not cell.outputs] == []
    outputs = [output for cell in cells for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = [output.data for output in outputs if "data" in output]
    pictures = [data for data in shown if "image/png" in data]
    tables = [data for data in shown if "<table" in data.get("text/html", "")]
    assert pictures
    assert tables
    assert [data["text/plain"] for data in shown if data not in pictures + tables] == []
