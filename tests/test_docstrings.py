"""Everything public explains its parameters and gives an example, and the examples hold."""

import doctest
import inspect
import re
import subprocess
import sys

import pytest

import tewor_sim


def public():
    for name in tewor_sim.__all__:
        if callable(thing := getattr(tewor_sim, name)):
            yield name, thing
        if inspect.isclass(thing):
            for member in [member for member in vars(thing) if not member.startswith("_")]:
                method = getattr(thing, member)
                if inspect.isfunction(method) or inspect.ismethod(method):
                    yield f"{name}.{member}", method


PUBLIC = dict(public())


def described(thing, section):
    """The names that a NumPy-style section lists."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    text = dict(zip(parts[1::2], parts[2::2], strict=True)).get(section, "")
    return set(re.findall(r"\w+", " ".join(re.findall(r"^\S[^:\n]*", text, re.MULTILINE))))


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_is_described(name):
    thing = PUBLIC[name]
    if inspect.isclass(thing):
        assert described(thing, "Parameters") | described(thing, "Attributes")
    else:
        assert set(inspect.signature(thing).parameters) - {"self"} <= described(thing, "Parameters")


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tewor_sim.copy_examples()
    text = inspect.getdoc(PUBLIC[name])
    example = doctest.DocTestParser().get_doctest(text, {"tewor_sim": tewor_sim}, name, None, 0)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    failed, attempted = doctest.DocTestRunner(verbose=False, optionflags=flags).run(example)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize(
    "statement",
    [
        "from tewor_sim.longterm.criteria import read_criteria",
        "import tewor_sim.longterm.criteria as old\nread_criteria = old.read_criteria",
    ],
)
def test_the_path_that_the_first_manual_named_still_works(statement):
    check = f"{statement}\nimport tewor_sim\nassert read_criteria is tewor_sim.read_criteria"
    subprocess.run([sys.executable, "-c", check], check=True)
