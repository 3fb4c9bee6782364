"""What a kernel gives is what the same function gives as plain Python."""

import gc
import inspect
from typing import Any, NamedTuple

import numpy as np
import pytest

from tewor_sim._jit import Bound, inlined, kernel


class Inner(NamedTuple):
    table: Any
    weight: float


class Outer(NamedTuple):
    row: Any
    inner: Inner
    records: Any
    pair: tuple[Any, Any]
    is_on: bool


@pytest.fixture(autouse=True)
def cache_folder(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))


def outer(table):
    records = np.array([(1, 0.5), (-2, 4.0)], dtype=[("cell", "i8"), ("share", "f8")])
    pair = np.arange(3.0), np.arange(3.0) + 10
    return Outer(np.arange(5.0), Inner(table, 0.25), records.view(np.recarray), pair, True)


@inlined
def scaled(value, factor=2.0, shift=0):
    return value * factor + shift


@inlined
def swapped(inner, first, second):
    if inner.weight < 0:
        raise ValueError("a negative weight")
    return second, first


def mixed(given, count):
    table, (now, before) = given.inner.table, given.pair
    total, last = 0.0, -1.0
    for k in range(-count, count):
        record = given.records[k % 2]
        given.row[record.cell] += record.share * table[k, -1 - k % 2]
        table[k, np.uint64(1)] = k
        if k > -count:
            total += last
        last = scaled(now[k]) + scaled(k, shift=table.size) + table[k][0]
        now, before = swapped(given.inner, now, before)
        now[k] = last if given.is_on else 0
    return total, len(table[1:])


@pytest.mark.parametrize("view", [np.s_[:], np.s_[::2, ::-1]], ids=["contiguous", "strided"])
def test_tuples_indices_and_calls_mean_what_they_do_in_python(view):
    ours, plain = (outer(np.arange(24.0).reshape(6, 4)[view]) for _ in range(2))
    compiled = kernel(mixed)
    assert compiled(ours, 3) == mixed(plain, 3)
    for found, expected in zip(
        *((side.row, side.inner.table, *side.pair) for side in (ours, plain)), strict=True
    ):
        np.testing.assert_array_equal(found, expected)
    with pytest.raises(ValueError, match="a negative weight"):
        compiled(ours._replace(inner=ours.inner._replace(weight=-1.0)), 3)


def test_a_kernel_with_a_default_and_an_empty_array():
    @kernel
    def count(values, more=7):
        return values.size + values.shape[1] + more

    assert [count(np.zeros((0, 3))), count(np.zeros((2, 3)), 1)] == [10, 10]
    bound = Bound(count, np.zeros((2, 3)))
    assert [bound(k) for k in range(40)] == list(range(9, 49))


def test_a_mistake_names_its_function_and_leaves_numba_as_it_was():
    import numba

    if numba.config.DISABLE_JIT:
        pytest.skip("nothing is compiled")
    before = inspect.getattr_static(numba.types.Function, "get_call_type")

    @inlined
    def misspelt(inner):
        return inner.wieght

    with pytest.raises(numba.TypingError, match=r"(?s)misspelt.*wieght"):
        kernel(lambda inner: misspelt(inner))(Inner(np.zeros(1), 1.0))
    assert gc.isenabled()
    assert numba.types.Function.get_call_type is before


def test_an_inlined_function_can_print(capsys):
    @inlined
    def told(value):
        print("value", value)

    kernel(lambda value: told(value))(1.5)
    assert capsys.readouterr().out == "value 1.5\n"
