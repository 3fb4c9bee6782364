"""Which one series of a file is meant: its column or parameter, and its location."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tewor_sim.errors import InputError, closest
from tewor_sim.io.tables.cells import is_number, name_key, split_unit
from tewor_sim.io.timeseries.blocks import column_blocks, is_same_unit, long_blocks
from tewor_sim.io.timeseries.columns import Block, Roles
from tewor_sim.io.timeseries.series import listed
from tewor_sim.io.timeseries.times import time_columns
from tewor_sim.io.timeseries.vocabulary import (
    HEADINGS,
    NAMES,
    has_name,
    key,
    meaning_of,
    names_another,
    rank_of,
    unit_of,
)
from tewor_sim.language import say

_SHOWN = 50
# Not plain "temperature", which may be the water's.
AIR_TEMPERATURE = ("air temperature", "luchttemperatuur")
# What falls or blows is not measured in the water.
_OF_THE_AIR = ("rain", "wind", "evaporation")


@dataclass(frozen=True)
class Wanted:
    """One quantity, and what the user says of where it stands."""

    # A key of `HEADINGS`, or any other name.
    quantity: str
    column: str | None = None
    parameter: str | None = None
    location: str | None = None
    # Headings that stand for it here, besides its usual ones.
    also: tuple[str, ...] = ()
    # How the user gives "column", "parameter" and "location", if not by those keys.
    options: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return (*HEADINGS.get(self.quantity, (self.quantity,)), *self.also)

    @property
    def substance(self) -> str | None:
        return next((name for name in NAMES if name.casefold() == self.quantity), None)

    def option(self, what: str) -> str:
        return self.options.get(what, f"`{what}`")

    def rank(self, name: str, label: str) -> tuple[bool, ...]:
        """How surely a column or parameter holds the quantity. Empty if it does not."""
        is_exact = name_key(name) in map(name_key, self.names)
        if self.substance is None:
            # A flow is one among many in a model's file, and `Q pump` may be any of them.
            is_named = self.quantity != "flow" and has_name(name, HEADINGS.get(self.quantity, ()))
            # Delft-FEWS calls the rain P.meting, P.obs or P.radar.
            is_named |= self.quantity == "rain" and name.casefold().startswith(("p.", "p_"))
            return (is_exact,) if is_exact or is_named else ()
        meaning = meaning_of(label) or meaning_of(name)
        if meaning and meaning.substance == self.substance and (rank := rank_of(label, meaning)):
            return is_exact and not unit_of(label, self.substance).is_percent, *rank
        return (True,) if is_exact else ()

    def is_another(self, name: str) -> bool:
        """Whether `name` is plainly that of another quantity."""
        meaning = meaning_of(name)
        is_substance = meaning is not None and not meaning.rest
        is_usual = any(name_key(name) in map(name_key, names) for names in HEADINGS.values())
        # A flow is known by its unit.
        if self.quantity in HEADINGS and self.quantity != "flow":
            is_it = meaning is not None and meaning.substance == self.substance
            is_usual |= not is_it and names_another(name, self.quantity)
        return (is_substance or is_usual) and not self.rank(name, name)


def choose_in_table(roles: Roles, wanted: Wanted, notes: list[str]) -> Block:
    """With the rows of one station."""
    heading = roles.find(wanted.column) if wanted.column else roles.first("value")
    if (
        wanted.column
        and not heading
        and (value := roles.first("value"))
        and roles.first("parameter")
    ):
        # In a long table the parameters are what columns are in a wide one.
        heading, wanted = value, replace(wanted, parameter=wanted.column)
    if heading and roles.first("parameter") and heading not in roles.all("parameter"):
        blocks = long_blocks(roles, heading)
        if wanted.quantity not in _OF_THE_AIR:
            blocks = [block for block in blocks if block.is_in_water] or blocks
        blocks = _of_parameter(blocks, wanted, may_be_unnamed=True)
    else:
        if wanted.parameter and wanted.parameter != wanted.column:
            mend = f"leave {wanted.option('parameter')} out; {wanted.option('column')} chooses here"
            raise InputError(f"the table has no column of parameters: {mend}")
        heading, is_alone = _column(roles, wanted, notes)
        blocks = column_blocks(roles, heading, is_alone)
        if not roles.first("station"):
            if wanted.location and heading != roles.find(wanted.location):
                mend = f"leave {wanted.option('location')} out"
                raise InputError(f"the table has no column of stations: {mend}")
            return _joined(roles, blocks)
    return _joined(roles, _at_station(roles, blocks, wanted))


def choose_in_model(blocks: list[Block], wanted: Wanted) -> Block:
    if wanted.location or wanted.quantity == "flow":
        blocks = _at_location(blocks, wanted)
    # The unit will show whether a lone series is a flow.
    return _at_location(_of_parameter(blocks, wanted, wanted.quantity == "flow", False), wanted)[0]


def _at_location(blocks: list[Block], wanted: Wanted) -> list[Block]:
    name = pick("location", [block.station for block in blocks], wanted.location, wanted)
    return [block for block in blocks if block.station == name]


def pick(what: str, held: Sequence[str], given: str | None, wanted: Wanted) -> str:
    """The one of the names `held` that the user has `given`. A lone one needs no naming."""
    names = list(dict.fromkeys(held))
    if given is None and len(names) == 1:
        return names[0]
    given = (given or "").strip()
    alike = [name for name in names if name.casefold().split() == given.casefold().split()]
    if given and (given in names or len(alike) == 1):
        return given if given in names else alike[0]
    raise _unchosen(what, names, given, wanted)


def _unchosen(what: str, names: Sequence[str], given: str, wanted: Wanted) -> InputError:
    cause = f"there is no {what} {listed([given])}" if given else f"add {wanted.option(what)}"
    if given and (match := closest(given, names)):
        cause += f" (did you mean {listed([match])}?)"
    rest = ", which `tewor inspect` lists" * (len(names) > _SHOWN)
    return InputError(f"{cause}: the file holds {listed(names, _SHOWN)}{rest}")


def _best(items: Sequence[str], rank: Callable[[str], tuple[bool, ...]]) -> list[str]:
    ranks = {item: rank(item) for item in items}
    top = max(ranks.values(), default=())
    return [item for item in ranks if top and ranks[item] == top]


def _of_parameter(
    blocks: list[Block], wanted: Wanted, may_be_unnamed: bool, is_table: bool = True
) -> list[Block]:
    held = list(dict.fromkeys(block.names[0] for block in blocks))
    if given := wanted.parameter:
        if with_unit := [b for b in blocks if given == f"{b.names[0]} ({b.unit})"]:
            return with_unit
        if by_alias := [b for b in blocks if key(given) in map(key, b.names[1:])]:
            return by_alias
        name = pick("parameter", held, given, wanted)
        return [block for block in blocks if block.names[0] == name]
    ranks = [max(wanted.rank(name, f"{name} {b.unit}") for name in b.names) for b in blocks]
    # A model may have `Q` and `Q max` at one place, or `inflow` and `flooding`.
    if max(ranks) and (is_table or wanted.quantity != "flow"):
        names = {b.names[0] for b, rank in zip(blocks, ranks, strict=True) if rank == max(ranks)}
        if len(names) == 1:
            return [block for block in blocks if block.names[0] in names]
    elif len(held) == 1 and may_be_unnamed and not wanted.is_another(held[0]):
        return blocks
    raise _unchosen("parameter", held, "", wanted)


def _column(roles: Roles, wanted: Wanted, notes: list[str]) -> tuple[str, bool]:
    """Also tells whether it is the only one with values."""
    table = roles.table
    taken = roles.with_a_role() | {*time_columns(roles, first_will_do=True)}
    others = [heading for heading in table.headings if heading not in taken]
    numeric = [h for h in others if any(map(is_number, table.sample(h)))]
    if wanted.quantity == "rain":
        numeric = [heading for heading in numeric if heading != table.find(*AIR_TEMPERATURE)]
    # Without a column of stations, each may have a column of its own.
    if given := wanted.column or (None if roles.first("station") else wanted.location):
        if not (heading := roles.find(given)):
            raise _unchosen("column", table.headings, given, wanted)
        return heading, set(numeric) <= {heading}

    def rank(heading: str) -> tuple[bool, ...]:
        return wanted.rank(split_unit(heading)[0], roles.labels[heading])

    named = _best(numeric, rank) or _best(others, rank)
    if len(found := named or numeric or others) == 1:
        if not named and wanted.is_another(found[0]):
            mend = f"if it is meant, name it with {wanted.option('column')}"
            raise InputError(f"{listed(found)} names another quantity: {mend}")
        if not named:
            notes.append(
                say(
                    "the values are taken from the only column of them, {column}",
                    column=listed(found),
                )
            )
        return found[0], set(numeric) <= set(found)
    if not found:
        raise InputError("there is no column of values beside the times: add one")
    mend = f"Add {wanted.option('column')}: choose from {listed(found, _SHOWN)}"
    raise InputError(f"which column holds the values? {mend}")


def _at_station(roles: Roles, blocks: list[Block], wanted: Wanted) -> list[Block]:
    stations = roles.stations()
    index = stations.codes[np.concatenate([block.rows for block in blocks])]
    held = [name for name in stations._replace(codes=index).used() if name]
    if not held and wanted.location is None:
        return blocks
    name = pick("location", held, wanted.location, wanted)
    # A lone station may be named in the first row only.
    if len([name for name in stations.names if name]) == 1:
        return [block._replace(station=name) for block in blocks]
    is_blank, is_here = (stations.where([n == it for n in stations.names]) for it in ("", name))
    for block in blocks:
        message = "the station is blank: name it in every row"
        roles.refuse(block.rows[is_blank[block.rows]], roles.first("station"), message)
    return [b._replace(rows=b.rows[is_here[b.rows]], station=name) for b in blocks]


def _joined(roles: Roles, blocks: list[Block]) -> Block:
    """One series has one unit. A row without a value needs none."""
    blocks = [block for block in blocks if len(block.rows)]
    filled = [b for b in blocks if any(map(is_number, roles.table.only(b.rows).sample(b.heading)))]
    # Oxygen that is given both ways counts in mg/l.
    if plain := [block for block in filled if "%" not in block.unit]:
        blocks, filled = [block for block in blocks if "%" not in block.unit], plain
    first = (filled or blocks)[0]
    for block in filled:
        if not is_same_unit(block.unit, first.unit) or key(block.basis) != key(first.basis):
            both = (f"{b.unit or 'no unit'} {b.basis}".strip() for b in (first, block))
            message = f"{listed(first.names[:1])} comes in {' and in '.join(both)}: give one unit"
            roles.refuse(block.rows, block.heading, message)
    return first._replace(rows=np.sort(np.concatenate([block.rows for block in blocks])))
