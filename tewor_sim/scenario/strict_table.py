"""The base of all tables: keys in any case, no unknown ones, and mistakes in plain words.

Every mistake is told, but none that merely follows from another.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator

from tewor_sim.errors import InputError, Problem, closest, suggestion
from tewor_sim.io.units import shown
from tewor_sim.language import labelled, say

Item = TypeVar("Item")
Value = TypeVar("Value")

MOST_MISTAKES = 10

Location = Sequence[str | int]

NEEDS_MOVING_LEVELS = 'needs moving water levels: set mode = "dynamic" in [hydraulics]'
# The field that gathers the keys which the scenario itself declares. No typed key has a space.
DECLARED = " declared"


class AlreadyTold(ValueError):
    """A value cannot be judged, because of a mistake that is reported elsewhere."""


def reasons(error: ValueError) -> list[str]:
    return list(map(str, error.problems if isinstance(error, InputError) else [error]))


def read_all(read: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """Each item as `read` gives it, or an InputError with their different mistakes."""
    values = []
    mistakes: dict[str, None] = {}
    for item in items:
        try:
            values.append(read(item))
        except ValueError as error:
            mistakes |= dict.fromkeys(reasons(error))
            if len(mistakes) >= MOST_MISTAKES:
                break
    if mistakes:
        raise InputError(*mistakes)
    return values


def leniently(read: Callable[[object], Value], value: object) -> Value | None:
    """None for a value in error, which its own table will report."""
    try:
        return read(value)
    except ValueError:
        return None


@dataclass(frozen=True)
class _Fault:
    """Stands in for the value of a key that pydantic will refuse, and carries the reason.

    A validator that raised would hide the table's other mistakes.
    """

    message: str
    meant: str | None = None
    unknown: str | None = None


class StrictTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    # Keys that are refused for a reason of their own, in lower case.
    refused: ClassVar[Mapping[str, str]] = {}
    # Other words for a key, in lower case, which are taken for it.
    meant_by: ClassVar[Mapping[str, str]] = {}
    dynamic_only: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def known_keys(cls) -> list[str]:
        fields = cls.model_fields.items()
        return [field.alias or name for name, field in fields if field.validation_alias != DECLARED]

    @classmethod
    def declared_keys(cls, context: Any) -> Sequence[str]:
        """The keys that this scenario adds to the known ones."""
        return ()

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        """What is wrong with giving just these keys together. Their values are not yet checked."""
        yield from ()

    @classmethod
    def conflicts_with_mode(cls, given: Mapping[str, Any], is_dynamic: bool) -> Iterator[str]:
        for key in () if is_dynamic else cls.dynamic_only:
            if key in given:
                yield f"`{key}` {NEEDS_MOVING_LEVELS}, or leave it out"

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            return given
        declared = cls.declared_keys(info.context)
        known = [*_keys_of(cls), *declared]
        by_folded = _by_folded(cls, *declared)
        table: dict[str, Any] = {}
        guessed: dict[str, Any] = {}
        faults = []
        for key, value in given.items():
            folded = key.strip().casefold()
            if folded in cls.refused:
                faults.append(_Fault(f"`{key}` {cls.refused[folded]}"))
            elif folded not in by_folded:
                if meant := closest(key, known):
                    guessed[meant] = value
                faults.append(_Fault(suggestion(key, known), meant, unknown=key))
            elif by_folded[folded] in table:
                faults.append(_Fault(_given_twice(by_folded[folded])))
            else:
                table[by_folded[folded]] = value
        is_dynamic = getattr(info.context, "is_dynamic", None)
        if conflicts := cls._all_conflicts(table, is_dynamic):
            # A guess at a misspelt key may clear a conflict, but must not raise one.
            either_way = cls._all_conflicts(guessed | table, is_dynamic)
            faults += [_Fault(text) for text in conflicts if text in either_way]
        if further := {key: table.pop(key) for key in declared if key in table}:
            table[DECLARED] = further
        return table | {f" {k}": fault for k, fault in enumerate(faults)}

    @classmethod
    def _all_conflicts(cls, given: Mapping[str, Any], is_dynamic: bool | None) -> list[str]:
        of_mode = () if is_dynamic is None else cls.conflicts_with_mode(given, is_dynamic)
        return [*cls.conflicts(given), *of_mode]


@cache
def _keys_of(table: type[StrictTable]) -> tuple[str, ...]:
    return tuple(table.known_keys())


@lru_cache(maxsize=256)
def _by_folded(table: type[StrictTable], *declared: str) -> Mapping[str, str]:
    """The key that each spelling in lower case means."""
    return {**table.meant_by, **{key.casefold(): key for key in (*_keys_of(table), *declared)}}


def _given_twice(key: str) -> str:
    return f"`{key}` is given twice, in different letter case: keep one spelling"


def folded_keys(table: dict[str, Any], known: Sequence[str]) -> dict[str, Any]:
    """A value that is itself a small table, with its keys in lower case and all of them `known`."""
    folded, mistakes = {}, []
    for written, value in table.items():
        key = written.strip().casefold()
        if key not in known:
            mistakes.append(f"unknown key `{written}`: {suggestion(written, known)}")
        elif key in folded:
            mistakes.append(_given_twice(key))
        folded[key] = value
    if mistakes:
        raise InputError(*mistakes)
    return folded


def spellings(table: object, key: str) -> list[str]:
    """The keys of a table that are `key`, or may be a misspelling of it."""
    return [k for k in table if _may_be(k, key)] if isinstance(table, dict) else []


@lru_cache(maxsize=1024)
def _may_be(written: str, key: str) -> bool:
    return closest(written.strip(), [key]) is not None


def lookup(table: object, key: str) -> Any:
    """The value of `key`, in any case, in a table that has not been validated."""
    if not isinstance(table, dict):
        return None
    folded = key.casefold()
    for written, value in table.items():
        if written.strip().casefold() == folded:
            return value
    return None


def spelt(table: dict[str, Any], key: str) -> str:
    """`key` in the letter case in which a table that has not been validated has it, if it does."""
    return next((k for k in table if k.strip().casefold() == key.casefold()), key)


def rows_of(document: dict[str, Any], key: str) -> list[Any]:
    """The entries of a [[table]] that has not been validated."""
    rows = lookup(document, key)
    return rows if isinstance(rows, list) else []


class Place(str):
    """A location in words, which remembers the `table` in it, such as "reach `pond`"."""

    table = ""


def place_of(location: Location, document: dict[str, Any]) -> Place:
    """A location in words, such as "`depth` in reach `pond`"."""
    if not location:
        return Place()
    section, *keys = (key for key in location if key != DECLARED)
    table = f"[{section}]" if isinstance(lookup(document, str(section)), dict) else f"`{section}`"
    if keys and isinstance(keys[0], int):
        row = int(keys.pop(0))
        name = lookup(lookup(document, str(section))[row], "name")
        table = f"{section} `{name}`" if name and isinstance(name, str) else f"{section} {row + 1}"
    place = Place(f"`{'.'.join(map(str, keys))}` in {table}" if keys else table)
    place.table = table
    return place


def problems_of(
    error: ValidationError, document: dict[str, Any], within: Location, homes: Mapping[str, str]
) -> Iterator[Problem]:
    """`homes` says, for each key in lower case, in which tables it can stand."""
    details = error.errors(include_url=False)
    misspelt = {
        (*d["loc"][:-1], d["input"].meant) for d in details if isinstance(d["input"], _Fault)
    }
    for detail in details:
        location, value, kind = (*within, *detail["loc"]), detail["input"], detail["type"]
        if isinstance(value, _Fault):
            place = place_of(location[:-1], document)
            yield Problem(
                _told(value, homes), place, kind="invalid" if value.unknown is None else "unknown"
            )
        elif kind == "missing":
            if detail["loc"] not in misspelt:
                message = f"`{location[-1]}` is missing: add it"
                yield Problem(message, place_of(location[:-1], document), kind="missing")
        elif kind == "value_error":
            cause = detail["ctx"]["error"]
            for message in [] if isinstance(cause, AlreadyTold) else reasons(cause):
                yield Problem(message, place_of(location, document))
        else:
            yield Problem(_wrong_shape(kind, location, value), place_of(location, document))


def _told(fault: _Fault, homes: Mapping[str, str]) -> str:
    if fault.unknown is None:
        return fault.message
    mend = fault.message
    if home := homes.get(fault.unknown.strip().casefold()):
        mend = f"it belongs {home}{f'; or {mend}' if fault.meant else ''}"
    return f"unknown key `{fault.unknown}`: {mend}"


def _wrong_shape(kind: str, location: Location, value: object) -> str:
    if kind in ("list_type", "tuple_type"):
        return f"there can be several: start each with [[{location[-1]}]], in double brackets"
    if len(location) == 1:
        return f"this must be a table: start it with [{location[0]}], in single brackets"
    return f"{shown(value)} is not a table: write {{ key = value, ... }}"


def key_in(table: Location, key: str, document: dict[str, Any]) -> str:
    """A key and its table in words, for a warning."""
    return say("`{key}` in {table}", key=key, table=labelled(place_of(table, document)))
