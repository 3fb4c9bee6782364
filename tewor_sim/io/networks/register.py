"""The tables of a HyDAMO register, whether it is a GeoPackage or a folder of GML files."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from tewor_sim.io.networks.gis import Row, layer_names, plain, read_layer
from tewor_sim.io.networks.network import Network, Place, Roughness, RoughnessLaw
from tewor_sim.io.text import file_error, printable
from tewor_sim.language import first_few, say

# GML gives these by their codes.
_STATUS = {
    "1": "planvorming",
    "2": "realisatie",
    "3": "gerealiseerd",
    "4": "buiten bedrijf",
    "5": "niet meer aanwezig",
    "7": "te verwijderen",
}
_OUT_OF_USE = ("planvorming", "buitenbedrijf", "nietmeeraanwezig", "vervallen", "verwijderd")
_IN_USE = ("", "gerealiseerd", "realisatie", "teverwijderen", "onbekend", "99")
# Strickler's kn is Nikuradse's roughness height, and his ks the usual coefficient.
_LAWS: dict[str, RoughnessLaw] = {
    **dict.fromkeys(("1", "chezy", "chézy"), "chezy"),
    **dict.fromkeys(("2", "manning"), "manning"),
    **dict.fromkeys(("3", "4", "stricklerkn", "stricklerks", "strickler"), "strickler"),
    **dict.fromkeys(("5", "whitecolebrook"), "white_colebrook"),
    **dict.fromkeys(("6", "bosenbijkerk", "bosbijkerk", "debosbijkerk"), "bos_bijkerk"),
}
_ROUGHNESS_FIELDS = (
    *("ruwheid", "ruwheidlaag", "ruwheidhoog"),
    *("ruwheidswaarde", "ruwheidswaardelaag", "ruwheidswaardehoog"),
)
_OTHER_NAMES = {
    **dict.fromkeys(("duiker", "duikers"), "duikersifonhevel"),
    **{f"{name}en": name for name in ("hydroobject", "profielpunt", "stuw", "pomp")},
    **{"bruggen": "brug", "gemalen": "gemaal"},
}
# Parts of the names of other layers, which show that the water has such structures.
_SIGNS = {
    "duikersifonhevel": "duiker|sifon",
    "stuw": "stuw|kunstwerkopening",
    "gemaal": "gemaal|gemalen|pomp",
}


def table_of(layer: str) -> str:
    """An export may put its schema before the name, as in `main.stuw` and `HyDAMO_Stuw`."""
    name = plain(re.sub(r"(?i)^(.*\.)?((hy)?damo[\W_])?", "", layer))
    return _OTHER_NAMES.get(name, name)


def id_of(row: Row) -> str:
    return row.text("code", "globalid", "nen3610id", "objectid", "naam", "rownumber")


def link_key(text: str) -> str:
    """A globalid comes with and without braces, and in either case."""
    return text.strip("{} ").casefold()


def roughness_of(row: Row) -> Roughness | None:
    """The rougher of the two: an overflow does most harm in summer, when the plants stand."""
    kind = plain(row.text("typeruwheid", "ruwheidstypecode", "ruwheidstype"))
    values = [value for name in _ROUGHNESS_FIELDS if (value := row.size(name))]
    if not values or kind not in _LAWS:
        return None
    if kind in ("3", "stricklerkn") and max(values) < 5:
        return Roughness("strickler", 25 / max(values) ** (1 / 6))
    law = _LAWS[kind]
    return Roughness(law, max(values) if law in ("manning", "white_colebrook") else min(values))


class Register:
    """Hands out the rows that are in use, and remembers what nobody asked for."""

    def __init__(self, path: Path) -> None:
        self.network = Network(path.stem if path.is_file() else path.resolve().name, "HyDAMO")
        beside = sorted(path.iterdir()) if path.is_dir() else []
        self._all = [(file, file.stem) for file in beside if file.suffix.casefold() == ".gml"]
        self._all += [] if path.is_dir() else [(path, name) for name in layer_names(path)]
        # Of two layers for one table, that with HyDAMO's name counts.
        in_turn = sorted(self._all, key=lambda layer: plain(layer[1]) == table_of(layer[1]))
        self._layers = {table_of(name): (file, name) for file, name in in_turn}
        names = [name for _, name in self._all]
        if "hydroobject" not in self._layers:
            has = first_few([f"`{printable(name)}`" for name in names], 8) or "none"
            raise file_error(
                path, f"it has no layer `hydroobject`: give the waterways that name (it has {has})"
            )
        self._warn_of_missing(names + [f.name for f in beside if f.suffix.casefold() == ".shp"])
        self._read: dict[str, list[Row]] = {}
        self._children: dict[tuple[str, str], dict[str, list[Row]]] = {}
        self._claimed: set[Row] = set()

    def _warn_of_missing(self, names: list[str]) -> None:
        for table, signs in _SIGNS.items():
            found = [name for name in names if re.search(signs, name, re.I)]
            if found and table not in self._layers:
                warning = say(
                    "there is a layer `{name}` but no `{table}`, so those structures are left out "
                    "and the water passes freely: export `{table}` too",
                    name=printable(found[0]),
                    table=table,
                )
                self.network.warnings.append(warning.of_kind("missing_layer"))

    def rows(self, table: str, thing: str = "") -> list[Row]:
        if table not in self._read:
            self._read[table] = list(self._in_use(table, thing or table))
        return self._read[table]

    def _in_use(self, table: str, thing: str) -> Iterator[Row]:
        if table not in self._layers:
            return
        layer = read_layer(*self._layers[table])
        if table == "hydroobject":
            self.network.crs = layer.crs
        elif len({layer.crs, self.network.crs} - {None}) > 1 and any(r.parts for r in layer.rows):
            warning = say(
                "`{table}` is in {crs} and the waterways in {theirs}, and nothing is converted: "
                "export all layers in one system",
                table=table,
                crs=layer.crs,
                theirs=self.network.crs,
            )
            self.network.warnings.append(warning.of_kind("other_crs"))
        for number, row in enumerate(layer.rows, 1):
            row.fields["rownumber"] = f"{table} {number}"
            status = row.text("statusobject", "statusobjectcode")
            status = _STATUS.get(status, status)
            if plain(status) in _OUT_OF_USE:
                reason = say("its status is `{status}`", status=status)
                self.network.note("left out", "out_of_use", thing, id_of(row), reason, row.place)
                continue
            if plain(status) not in _IN_USE:
                reason = say("its status `{status}` is unknown, and taken as in use", status=status)
                self.network.note("guess", "status", thing, id_of(row), reason, row.place)
            yield row

    def children(self, table: str, link: str, parent: Row) -> list[Row]:
        """The rows whose field `link` has the parent's globalid, or that GML links by its code."""
        if (table, link) not in self._children:
            index = self._children[table, link] = defaultdict[str, list[Row]](list)
            for row in self.rows(table):
                if key := link_key(row.text(link, "codegerelateerdobject")):
                    index[key].append(row)
        keys = dict.fromkeys(link_key(parent.text(name)) for name in ("globalid", "code"))
        found = [row for key in keys for row in self._children[table, link].get(key, ())]
        self._claimed.update(found)
        return found

    def tell_orphans(self, *tables: str) -> None:
        reason = say("the object that it belongs to is not there, or not in use")
        for table in tables:
            for row in (row for row in self.rows(table) if row not in self._claimed):
                self.leave_out("no_parent", table, row, reason)

    def leave_out(
        self, kind: str, thing: str, row: Row, reason: str, at: Place | None = None
    ) -> None:
        self.network.note("left out", kind, thing, id_of(row), reason, at or row.place)

    def unread(self) -> list[str]:
        read = {self._layers.get(table) for table in self._read}
        return [name for file, name in self._all if (file, name) not in read]
