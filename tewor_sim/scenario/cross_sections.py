"""Cross-sections as a scenario states them: surveyed, as a table, or as a trapezoid."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import ValidationInfo, model_validator

from tewor_sim.errors import InputError
from tewor_sim.io.units import LENGTH, LEVEL, NUMBER, Quantity, shown
from tewor_sim.processes.cross_section import CLOSED_WIDTH, CrossSection
from tewor_sim.processes.survey import Survey
from tewor_sim.scenario import fields, metadata
from tewor_sim.scenario.fields import number
from tewor_sim.scenario.metadata import About, Reader, Shape
from tewor_sim.scenario.strict_table import (
    AlreadyTold,
    StrictTable,
    folded_keys,
    leniently,
    lookup,
    read_all,
    reasons,
    rows_of,
    spelt,
)

_ACROSS = LENGTH.between(-1e7, 1e7)
_HEIGHT = LEVEL.between(LEVEL.lowest, LEVEL.highest, "leave out a point whose level is missing")
_WIDTH = LENGTH.between(0, 1e5)
_SLOPE = NUMBER.between(0, 1000)
# Two neighbouring points of a survey differ by less, m. A code such as 99 or 999 does not.
_HIGHEST_STEP = 50.0

# The keys of each form. Those of the first two hold a value for each point.
_FORMS = (("y", "z"), ("level", "width"), ("bed_level", "bed_width", "side_slope"))
POINT_KEYS = (*_FORMS[0], *_FORMS[1])
_KEYS = (*POINT_KEYS, *_FORMS[2], "side_slope_right", "bank_level", "name")
_FORM_ADVICE = "give `y` and `z`, or `level` and `width`, or `bed_level` and `bed_width`"


def _numbers(quantity: Quantity, value: object) -> tuple[float, ...]:
    if not isinstance(value, list) or not value:
        raise ValueError(f"{shown(value)} is no list: write a value for each point, as [0, 1.5, 3]")
    # Surveys hold many thousands of plain numbers.
    if all(kind is int or issubclass(kind, float) for kind in set(map(type, value))):
        plain = tuple(map(float, value))
        if (
            math.isfinite(sum(plain))
            and quantity.lowest <= min(plain) <= max(plain) <= quantity.highest
        ):
            return plain
    return tuple(read_all(quantity.read, value))


def _slopes(value: object) -> tuple[float, float]:
    if isinstance(value, list) and len(value) != 2:
        raise ValueError("give one slope for both banks, or [left, right]")
    left, right = value if isinstance(value, list) else (value, value)
    return _SLOPE.read(left), _SLOPE.read(right)


def _list_of(quantity: Quantity) -> Reader:
    shape = {"type": ["array"], "items": metadata.amount(quantity)}
    return Reader(lambda value: _numbers(quantity, value), lambda: shape, quantity)


_READERS = {
    "y": _list_of(_ACROSS),
    "z": _list_of(_HEIGHT),
    "level": _list_of(_HEIGHT),
    "width": _list_of(_WIDTH),
    "bed_level": number(LEVEL),
    "bed_width": number(_WIDTH),
    "side_slope": Reader(
        _slopes, lambda: metadata.either(metadata.amount(_SLOPE), _list_of(_SLOPE).shape())
    ),
    "side_slope_right": number(_SLOPE),
    "bank_level": number(LEVEL),
    "name": fields.text(fields.read_name),
}


def _form_mistakes(given: Mapping[str, Any]) -> Iterator[str]:
    forms = [form for form in _FORMS if not given.keys().isdisjoint(form)]
    if "side_slope_right" in given and "side_slope" not in given:
        yield "`side_slope_right` needs `side_slope`, for the left bank: add it"
    elif not forms:
        yield f"the section has no shape: {_FORM_ADVICE}"
    elif len(forms) > 1:
        first, second, *_ = (next(key for key in form if key in given) for form in forms)
        yield f"`{first}` and `{second}` belong to different kinds of section: {_FORM_ADVICE}"
    else:
        yield from (f"`{key}` is missing: add it" for key in forms[0][:2] if key not in given)


def _check_counts(keys: Sequence[str], lists: Sequence[Sequence[float]], fewest: int) -> None:
    first, second = map(len, lists)
    if first != second:
        counts = f"`{keys[0]}` has {first} values and `{keys[1]}` has {second}"
        raise ValueError(f"{counts}: give both for each point")
    if first < fewest:
        raise ValueError(f"the section needs at least {fewest} points, and has {first}: add some")


def _surveyed(y: tuple[float, ...], z: tuple[float, ...]) -> CrossSection:
    _check_counts(_FORMS[0], (y, z), 3)
    sign = 1 if y[-1] >= y[0] else -1
    for k in range(1, len(y)):
        if sign * (y[k] - y[k - 1]) < 0:
            raise ValueError(
                f"the section folds back at point {k + 1}, where y goes from {y[k - 1]:g} to "
                f"{y[k]:g} m: put the points in order from bank to bank, or give an overhang as "
                "a table of `level` and `width`"
            )
        if abs(z[k] - z[k - 1]) > _HIGHEST_STEP:
            raise ValueError(
                f"z goes from {z[k - 1]:g} to {z[k]:g} m at point {k + 1}: give levels in m, and "
                "leave out a point whose level is missing"
            )
    if not CLOSED_WIDTH <= abs(y[-1] - y[0]) <= _WIDTH.highest:
        raise ValueError(f"the section is {abs(y[-1] - y[0]):g} m wide: give `y` in m across it")
    if max(z[0], z[-1]) <= min(z[1:-1]) and max(z[0], z[-1]) < max(z):
        raise ValueError("the section is lowest at both ends: `z` holds levels, not depths")
    return CrossSection(y[::sign], z[::sign])


def _tabulated(levels: tuple[float, ...], widths: tuple[float, ...]) -> CrossSection:
    _check_counts(_FORMS[1], (levels, widths), 2)
    if levels[0] > levels[-1]:
        levels, widths = levels[::-1], widths[::-1]
    for before, after in pairwise(levels):
        if after < before:
            raise ValueError(
                f"the table folds back from {before:g} to {after:g} m: sort its levels"
            )
    if levels[0] == levels[-1] or max(widths) < CLOSED_WIDTH:
        raise ValueError("the table holds no water: give it a height and a width")
    opens = next(k for k, width in enumerate(widths) if width > 0)
    if 0 in widths[opens:-1] and any(widths[(shut := widths.index(0, opens)) :]):
        raise ValueError(f"the width is 0 at {levels[shut]:g} m, with more above it: end it there")
    stop = widths.index(0, opens) + 1 if 0 in widths[opens:] else len(widths)
    return CrossSection.of_table(levels[:stop], widths[:stop])


def _trapezoid(given: Mapping[str, Any]) -> CrossSection:
    left, right = given.get("side_slope", (0.0, 0.0))
    slopes, width = (left, given.get("side_slope_right", right)), given["bed_width"]
    if width < CLOSED_WIDTH and not any(slopes):
        raise ValueError("the section has no width: give a `bed_width` or a `side_slope`")
    return CrossSection((-width / 2, width / 2), (given["bed_level"],) * 2, slopes, "trapezoid")


def _section_of(given: Mapping[str, Any]) -> CrossSection:
    """From the values of the keys of one form."""
    if "y" in given:
        section = _surveyed(given["y"], given["z"])
    else:
        section = (
            _tabulated(given["level"], given["width"]) if "level" in given else _trapezoid(given)
        )
    if "name" in given or "bank_level" in given:
        section = replace(section, name=given.get("name", ""), bank_level=given.get("bank_level"))
    section = section.without_slot()
    if section.bank_level is not None and section.bank_level <= section.bed:
        raise ValueError(
            f"`bank_level`, {section.bank_level:g} m, is not above the bed at {section.bed:g} m: "
            "give a level, not a height"
        )
    return section


def _read_key(item: tuple[str, Any]) -> Any:
    try:
        return _READERS[item[0]].read(item[1])
    except ValueError as error:
        raise InputError(*(f"`{item[0]}`: {reason}" for reason in reasons(error))) from None


def read_section(value: object) -> CrossSection:
    if not isinstance(value, dict):
        raise ValueError(f"{shown(value)} is no section: write {{ y = [...], z = [...] }}")
    given = folded_keys(value, _KEYS)
    if mistakes := list(_form_mistakes(given)):
        raise InputError(*mistakes)
    return _section_of(dict(zip(given, read_all(_read_key, given.items()), strict=True)))


def _section_shape(**further: Shape) -> Shape:
    shapes = {key: reader.shape() for key, reader in _READERS.items()} | further
    meanings = {key: metadata.about(SectionRow.model_fields[key]).meaning for key in shapes}
    return metadata.table({k: {"description": f"{meanings[k]}."} | shapes[k] for k in shapes})


SECTION = Reader(read_section, _section_shape)


def as_keys(section: CrossSection) -> dict[str, Any]:
    """What `read_section` makes this section of."""
    y, z, half = list(section.y), list(section.z), len(section.y) // 2
    keys: dict[str, Any] = {"y": y, "z": z}
    if section.form == "table":
        keys = {"level": z[half:], "width": [2 * right for right in y[half:]]}
    elif section.form == "trapezoid":
        keys = {"bed_level": z[0], "bed_width": y[1] - y[0], "side_slope": list(section.slopes)}
    keys |= {"name": section.name} if section.name else {}
    return keys | ({} if section.bank_level is None else {"bank_level": section.bank_level})


def survey_of(placed: Sequence[tuple[float, CrossSection]]) -> Survey:
    places, sections = zip(*sorted(placed, key=lambda pair: pair[0]), strict=True)
    for first, third in zip(places, places[2:], strict=False):
        if first == third:
            raise ValueError(
                f"there are over two sections at {first:g} m: keep one, or two for a step"
            )
    return Survey(places, sections)


def _read_placed(
    length: float | None, alone: bool, item: tuple[int, Any]
) -> tuple[float, CrossSection]:
    number, value = item
    try:
        given = folded_keys(value, (*_KEYS, "at")) if isinstance(value, dict) else value
        if isinstance(given, dict) and "at" not in given and not alone:
            raise ValueError("`at` is missing: give each of several sections its distance")
        at = given.pop("at", 0) if isinstance(given, dict) else 0
        return fields.read_places([at], length)[0], read_section(given)
    except ValueError as error:
        if alone:
            raise
        name = f"`{value['name']}`" if isinstance(value, dict) and "name" in value else number
        raise InputError(*(f"section {name}: {reason}" for reason in reasons(error))) from None


def _read_survey(value: object, info: ValidationInfo) -> Survey:
    # That of its [[section]] rows, or their mistake.
    if isinstance(value, Survey):
        return value
    if isinstance(value, ValueError):
        raise value
    listed = value if isinstance(value, list) and value else [value]
    read = partial(_read_placed, info.data.get("length"), len(listed) == 1)
    return survey_of(read_all(read, enumerate(listed, 1)))


def _survey_shape() -> Shape:
    one = _section_shape(at=fields.POSITION.shape())
    return metadata.either(one, {"type": ["array"], "items": one, "minItems": 1})


SURVEY = Reader(_read_survey, _survey_shape)
Points = tuple[float, ...] | None


class SectionRow(StrictTable):
    """A cross-section of a reach, in absolute levels."""

    name: Annotated[
        str | None, _READERS["name"], About("Its name in the register or the model")
    ] = None
    reach: Annotated[fields.ReachName, About("Its reach")]
    at: Annotated[
        float | None, fields.POSITION, About("Distance from the reach's start", "0, if it is alone")
    ] = None
    y: Annotated[Points, _READERS["y"], About("Surveyed: each point's distance across")] = None
    z: Annotated[Points, _READERS["z"], About("Surveyed: each point's level")] = None
    level: Annotated[Points, _READERS["level"], About("A table: its levels")] = None
    width: Annotated[Points, _READERS["width"], About("A table: the width at each level")] = None
    bed_level: Annotated[
        float | None, _READERS["bed_level"], About("A trapezoid: the level of its bed")
    ] = None
    bed_width: Annotated[
        float | None, _READERS["bed_width"], About("A trapezoid: the width of its bed")
    ] = None
    side_slope: Annotated[
        Points,
        _READERS["side_slope"],
        About("A trapezoid: its banks, horizontal over vertical, or `[left, right]`", "0"),
    ] = None
    side_slope_right: Annotated[
        float | None,
        _READERS["side_slope_right"],
        About("A trapezoid: its right bank, if that differs", "`side_slope`"),
    ] = None
    bank_level: Annotated[
        float | None,
        _READERS["bank_level"],
        About("Water above this level gets a warning", "the lower bank's top"),
    ] = None

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        yield from _form_mistakes(given)

    @cached_property
    def section(self) -> CrossSection:
        return _section_of({key: getattr(self, key) for key in self.model_fields_set})

    @model_validator(mode="after")
    def _is_a_section(self) -> Self:
        _ = self.section
        return self


def _survey_of_rows(rows: Sequence[SectionRow | None]) -> Survey:
    sound = [row for row in rows if row]
    if len(sound) < len(rows):
        raise AlreadyTold
    if len(sound) > 1 and any(row.at is None for row in sound):
        raise ValueError("it has several [[section]] rows: give each its distance, `at`")
    return survey_of([(row.at or 0.0, row.section) for row in sound])


def with_sections(document: dict[str, Any], rows: Sequence[SectionRow | None]) -> list[Any]:
    """The reaches as they are written, with their [[section]] `rows` under the key `section`."""
    by_reach: dict[str | None, list[SectionRow | None]] = defaultdict(list)
    for row, given in zip(rows, rows_of(document, "section"), strict=True):
        by_reach[row.reach if row else leniently(fields.read_name, lookup(given, "reach"))] += [row]

    def completed(reach: Any) -> Any:
        name = leniently(fields.read_name, lookup(reach, "name"))
        if name is None or name not in by_reach:
            return reach
        try:
            if lookup(reach, "section") is not None:
                raise ValueError("the reach has [[section]] rows too: keep one of the two")
            return reach | {"section": _survey_of_rows(by_reach[name])}
        except ValueError as error:
            return reach | {spelt(reach, "section"): error}

    reaches = rows_of(document, "reach")
    return list(map(completed, reaches)) if rows else reaches
