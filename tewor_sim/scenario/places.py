"""The keys that give the place of a structure or an outlet: at nodes, or along a reach.

`parts.py` gives those along a reach their nodes, so that later code finds `from`, `to` and `node`.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from tewor_sim.scenario.fields import POSITION, Name, ReachName
from tewor_sim.scenario.metadata import About
from tewor_sim.scenario.settings import Switch
from tewor_sim.scenario.strict_table import StrictTable

_ALONG = "[along it](hydraulics.md#places-along-a-reach)"


class _Placed(StrictTable):
    node_keys: ClassVar[tuple[str, ...]]

    @classmethod
    def _all_conflicts(cls, given: Mapping[str, Any], is_dynamic: bool | None) -> list[str]:
        return [*cls._conflicts_of_place(given), *super()._all_conflicts(given, is_dynamic)]

    @classmethod
    def _conflicts_of_place(cls, given: Mapping[str, Any]) -> Iterator[str]:
        ways = cls.node_keys, ("reach", "at")
        nodes, along = ([key for key in keys if key in given] for keys in ways)
        if nodes and along:
            yield f"`{nodes[0]}` and `{along[0]}` both give the place: keep one way"
        elif not nodes and not along:
            named = " and ".join(f"`{key}`" for key in cls.node_keys)
            yield f"the place is missing: add {named}, or `reach` and `at`"
        else:
            yield from (f"`{k}` is missing: add it" for k in ways[bool(along)] if k not in given)
            if nodes and given.get("reversed") is True:
                yield "`reversed` goes with `reach` and `at`: swap `from` and `to` instead"


class BetweenNodes(_Placed):
    node_keys = ("from", "to")

    name: Annotated[Name, About("Unique among the structures")]
    from_: Annotated[Name, About("The node before it", "give `reach`")] = Field("", alias="from")
    to: Annotated[Name, About("The node behind it", "give `reach`")] = ""
    reach: Annotated[
        ReachName, About(f"In place of `from` and `to`: a reach, to stand {_ALONG}", "none")
    ] = ""
    at: Annotated[float | None, POSITION, About("Distance of its middle along the reach")] = None
    reversed: Annotated[Switch, About("`true` if it works towards the reach's 0 m")] = False

    @property
    def place(self) -> dict[str, Any]:
        """The keys by which the scenario places it."""
        if self.reach:
            return {"reach": self.reach, "at": self.at, "reversed": self.reversed}
        return {"from": self.from_, "to": self.to}


class AtNode(_Placed):
    node_keys = ("node",)

    node: Annotated[Name, About("The node at which water leaves", "give `reach`")] = ""
    reach: Annotated[ReachName, About(f"In place of `node`: a reach, to lie {_ALONG}", "none")] = ""
    at: Annotated[float | None, POSITION, About("Distance from the reach's start")] = None
