"""The base of all tables: keys in any case, no unknown ones, and every mistake in plain words."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from tewor_sim.errors import Problem, closest, suggestion
from tewor_sim.scenario.units import shown

Location = Sequence[str | int]


@dataclass(frozen=True)
class _Fault:
    """Stands in for the value of a key that pydantic will refuse, and carries the reason.

    A validator that raised would hide the table's other mistakes.
    """

    message: str
    meant: str | None = None


class StrictTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    # Keys that are refused for a reason of their own, in lower case.
    refused: ClassVar[Mapping[str, str]] = {}

    @classmethod
    def conflicts(cls, keys: Set[str]) -> Iterator[str]:
        """What is wrong with giving just these keys together."""
        yield from ()

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = [field.alias or name for name, field in cls.model_fields.items()]
        by_folded = {key.casefold(): key for key in known}
        table: dict[str, Any] = {}
        faults = []
        for key, value in given.items():
            folded = key.strip().casefold()
            if folded in cls.refused:
                faults.append(_Fault(f"`{key}` {cls.refused[folded]}"))
            elif folded not in by_folded:
                mend = suggestion(key, known)
                faults.append(_Fault(f"unknown key `{key}`: {mend}", closest(key, known)))
            elif by_folded[folded] in table:
                faults.append(_Fault(f"`{by_folded[folded]}` is given twice: keep one"))
            else:
                table[by_folded[folded]] = value
        meant = {fault.meant for fault in faults if fault.meant}
        # A guess at a misspelt key may clear a conflict, but must not raise one.
        either_way = set(cls.conflicts(table.keys() | meant))
        faults += [_Fault(text) for text in cls.conflicts(table.keys()) if text in either_way]
        return table | {f" {k}": fault for k, fault in enumerate(faults)}


def lookup(table: object, key: str) -> Any:
    """The value of `key`, in any case, in a table that has not been validated."""
    if not isinstance(table, dict):
        return None
    return next((v for k, v in table.items() if k.strip().casefold() == key.casefold()), None)


def place_of(location: Location, document: dict[str, Any]) -> str:
    """A location in words, such as "`depth` in reach `pond`"."""
    if not location:
        return ""
    section, *keys = location
    table = f"[{section}]" if isinstance(lookup(document, str(section)), dict) else f"`{section}`"
    if keys and isinstance(keys[0], int):
        row = int(keys.pop(0))
        name = lookup(lookup(document, str(section))[row], "name")
        table = f"{section} `{name}`" if name and isinstance(name, str) else f"{section} {row + 1}"
    return f"`{'.'.join(map(str, keys))}` in {table}" if keys else table


def problems_of(
    error: ValidationError, document: dict[str, Any], within: Location = ()
) -> Iterator[Problem]:
    details = error.errors(include_url=False)
    misspelt = {
        (*d["loc"][:-1], d["input"].meant) for d in details if isinstance(d["input"], _Fault)
    }
    for detail in details:
        location, value, kind = (*within, *detail["loc"]), detail["input"], detail["type"]
        if isinstance(value, _Fault):
            yield Problem(value.message, place_of(location[:-1], document))
        elif kind == "missing":
            if detail["loc"] not in misspelt:
                message = f"`{location[-1]}` is missing: add it"
                yield Problem(message, place_of(location[:-1], document))
        elif kind == "value_error":
            for message in str(detail["ctx"]["error"]).splitlines():
                yield Problem(message, place_of(location, document))
        else:
            yield Problem(_wrong_shape(kind, location, value), place_of(location, document))


def _wrong_shape(kind: str, location: Location, value: object) -> str:
    if kind in ("list_type", "tuple_type"):
        return f"there can be several: start each with [[{location[-1]}]], in double brackets"
    if len(location) == 1:
        return f"this must be a table: start it with [{location[0]}], in single brackets"
    return f"{shown(value)} is not a table: write {{ key = value, ... }}"
