"""Where a file holds oxygen, ammonium, BOD, further substances and the temperature."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from tewor_sim.errors import InputError
from tewor_sim.io.tables.cells import split_unit
from tewor_sim.io.text import printable
from tewor_sim.io.timeseries.blocks import column_blocks, long_blocks
from tewor_sim.io.timeseries.columns import Block, Roles
from tewor_sim.io.timeseries.series import listed
from tewor_sim.io.timeseries.vocabulary import (
    OBSERVABLES,
    TEMPERATURE,
    Meaning,
    key,
    meaning_of,
    rank_of,
)
from tewor_sim.language import say


def substances_in_table(roles: Roles, wanted: Collection[str], notes: list[str]) -> list[Block]:
    """The blocks of the `wanted` substances, and of the temperature."""
    if (value := roles.first("value") or next(iter(roles.all("value")), None)) and roles.all(
        "parameter"
    ):
        return _by_parameter(long_blocks(roles, value), wanted, roles.choices, notes)
    blocks = _by_heading(roles, (*wanted, TEMPERATURE), notes)
    if all(block.quantity == TEMPERATURE for block in blocks):
        for heading, label in roles.labels.items():
            meaning = meaning_of(label)
            if meaning and meaning.substance in wanted and roles.table.is_blank(heading):
                raise InputError(f"the column {listed([heading])} is empty: use another file")
        raise _absent(wanted, "column", roles.table.headings)
    return blocks


def substances_in_model(
    blocks: list[Block], wanted: Collection[str], choices: Mapping[str, str], notes: list[str]
) -> list[Block]:
    """A model's parameters have longer names than a laboratory's, such as `O2.meting`."""
    choices = dict(choices)
    for substance in wanted:
        ranks = {
            block.names[0]: rank
            for block in blocks
            if (meaning := meaning_of(block.label)) and meaning.substance == substance
            if (rank := rank_of(block.label, meaning))
        }
        best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
        if len(best) > 1 and substance not in choices:
            raise InputError(
                f"the parameters {listed(best)} all hold {substance}: "
                f'choose one with --column "{substance}={printable(best[0])}"'
            )
        choices = dict.fromkeys([substance] * len(best), "".join(best)) | choices
    return _by_parameter(blocks, wanted, choices, notes)


def _further(wanted: Collection[str]) -> list[str]:
    """Those that a scenario declares. They go by their own name alone."""
    return [name for name in wanted if name not in (*OBSERVABLES, TEMPERATURE)]


def _absent(wanted: Collection[str], kind: str, held: Collection[str]) -> InputError:
    names = "oxygen" if set(wanted) == {"O2"} else "oxygen, ammonium or BOD"
    names += "".join(f", nor `{printable(name)}`" for name in _further(wanted))
    return InputError(
        f"the file holds no {names}, only the {kind}{'s' * (len(held) > 1)} {listed(held)}: "
        f'use another file, or if one of these is meant, add --column "O2=its name"'
    )


def _by_heading(roles: Roles, sought: Collection[str], notes: list[str]) -> list[Block]:
    chosen = {roles.named(role) for role in roles.choices} | roles.with_a_role()
    found: dict[str, dict[str, Meaning]] = defaultdict(dict)
    further = {key(name): name for name in _further(sought)}
    for heading, label in roles.labels.items():
        if heading in chosen:
            continue
        if name := further.get(key(label)) or further.get(key(split_unit(label)[0])):
            found[name][heading] = Meaning(name, "", False)
        elif meaning := meaning_of(label):
            found[meaning.substance][heading] = meaning
    columns = []
    for substance in sought:
        if substance in roles.choices:
            columns.append((substance, roles.named(substance), ""))
        elif substance != TEMPERATURE:
            best = _best_columns(roles, substance, found[substance], notes)
            columns += [(substance, heading, station) for heading, station in best.items()]
        elif len(found[substance]) == 1:
            columns.append((substance, next(iter(found[substance])), ""))

    measured = (*OBSERVABLES, *further.values())
    is_alone = sum(bool(found[name]) or name in roles.choices for name in measured) == 1
    return [
        block._replace(quantity=substance, station=station)
        for substance, heading, station in columns
        for block in column_blocks(roles, heading, is_alone and substance != TEMPERATURE)
    ]


def _best_columns(
    roles: Roles, substance: str, found: dict[str, Meaning], notes: list[str]
) -> dict[str, str]:
    """The headings to read, each with the station that it names."""
    ranks = {}
    for heading, meaning in found.items():
        if (rank := rank_of(roles.labels[heading], meaning)) and not roles.table.is_blank(heading):
            ranks[heading] = rank
    top = max(ranks.values(), default=None)
    best = [heading for heading, rank in ranks.items() if rank == top]
    if best and len(found) > len(best):
        others = listed(heading for heading in found if heading not in best)
        notes.append(
            say(
                "{substance} is read from {best}, not from {others}: choose another with --column "
                '"{substance}=its name"',
                substance=substance,
                best=listed(best),
                others=others,
            )
        )
    if len(best) < 2:
        notes += [
            say("{column} is read as {substance}", column=listed([h]), substance=substance)
            for h in best
            if found[h].rest
        ]
        return dict.fromkeys(best, "")
    stations = {heading: found[heading].rest for heading in best}
    if len({*stations.values()} - {""}) < len(best) or roles.first("station"):
        raise roles.error(
            f"the columns {listed(best)} all hold {substance}: "
            f'choose one with --column "{substance}={printable(best[0])}"'
        )
    notes.append(
        say(
            "the {substance} columns are read as the stations {stations}",
            substance=substance,
            stations=listed(stations.values()),
        )
    )
    return stations


def _by_parameter(
    blocks: Iterable[Block], wanted: Collection[str], choices: Mapping[str, str], notes: list[str]
) -> list[Block]:
    sought = (*wanted, TEMPERATURE)
    chosen = {key(name): what for what, name in choices.items() if what in sought}
    further = {key(name): name for name in _further(wanted)}
    found, held, unused = [], dict[str, None](), dict[str, None]()
    for block in blocks:
        held[block.names[0]] = None
        substance = next((chosen[key(name)] for name in block.names if key(name) in chosen), None)
        meanings = [meaning for meaning in map(meaning_of, block.names) if meaning]
        understood = next((m.substance for m in meanings if not m.rest), None)
        understood = next((further[key(n)] for n in block.names if key(n) in further), understood)
        if substance is None and understood not in choices:
            substance = understood
        if substance in sought and block.is_in_water:
            found.append(block._replace(quantity=str(substance)))
        elif any(m.substance in wanted for m in meanings):
            unused[f"{block.names[0]} {block.compartment}".strip()] = None
    for what in chosen.values():
        if all(block.quantity != what for block in found):
            name = listed([choices[what]])
            raise InputError(f"there is no parameter {name}: choose from {listed(held, 25)}")
    if all(block.quantity == TEMPERATURE for block in found):
        raise _absent(wanted, "parameter", held)
    if unused:
        notes.append(
            say(
                "left out, as not plainly the substance in the water: {names}", names=listed(unused)
            )
        )
    return found
