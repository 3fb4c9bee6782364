"""Machine code on disk never outlives a change in the source that it was made from."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tewor_sim
from tewor_sim._jit.cache import imported_files

PACKAGE = Path(tewor_sim.__file__).parent
WITH_KERNELS = sorted(
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    for path in PACKAGE.rglob("*.py")
    if re.search(r"^@kernel", path.read_text(encoding="utf-8"), re.MULTILINE)
)
LOADED = """
import importlib, json, sys
import tewor_sim
for module in sys.argv[1:]:
    for name in [name for name in sys.modules if name.startswith("tewor_sim.")]:
        if not name.startswith("tewor_sim._jit"):
            del sys.modules[name]
            vars(tewor_sim).pop(name.split(".")[1], None)
    # A kernel cannot see what only its package imports.
    importlib.import_module(module.rpartition(".")[0])
    before = set(sys.modules)
    importlib.import_module(module)
    loaded = [sys.modules[name] for name in set(sys.modules) - before if name.startswith("tewor_")]
    print(json.dumps([m.__file__ for m in loaded if not hasattr(m, "__path__")]))
"""


def python(*arguments, folder=None):
    command = [sys.executable, "-B", "-c", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def test_the_fingerprint_covers_every_file_that_python_loads_for_a_kernel():
    assert len(WITH_KERNELS) > 5
    for module, line in zip(WITH_KERNELS, python(LOADED, *WITH_KERNELS).splitlines(), strict=True):
        assert set(map(Path, json.loads(line))) <= set(imported_files(module)), module


@pytest.mark.parametrize(
    "statement",
    [
        "from tewor_sim.processes.deep.down import rate",
        "from tewor_sim.processes.deep import (\n    down,\n)\nrate = down.rate",
    ],
)
def test_an_edited_formula_is_compiled_anew_wherever_it_lies(tmp_path, statement):
    package = tmp_path / "tewor_sim"
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "processes/deep").mkdir()
    (package / "processes/deep/__init__.py").touch()
    (package / "caller.py").write_text(
        f"from tewor_sim._jit import kernel\n{statement}\n"
        "@kernel\ndef twice():\n    return 2 * rate()\n"
    )
    for rate in (1, 3):
        (package / "processes/deep/down.py").write_text(
            f"from tewor_sim._jit import inlined\n@inlined\ndef rate():\n    return {rate}\n"
        )
        printed = python("from tewor_sim.caller import twice; print(twice())", folder=tmp_path)
        assert int(printed) == 2 * rate
