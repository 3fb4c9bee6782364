"""Level areas (peilgebieden), whose reaches start at the level of the season."""

from typing import Annotated, Any, Self

from pydantic import ValidationInfo, model_validator

from tewor_sim.errors import suggestion
from tewor_sim.io.units import LEVEL
from tewor_sim.scenario import fields, seasons
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import Name, context_of, number
from tewor_sim.scenario.metadata import About
from tewor_sim.scenario.seasons import DAY_OF_YEAR, Day
from tewor_sim.scenario.series import Period
from tewor_sim.scenario.strict_table import AlreadyTold, StrictTable


class LevelArea(StrictTable):
    """A level area. Its reaches start at the level of the season in which the run starts."""

    name: Annotated[Name, About("Unique among the level areas")]
    summer: Annotated[float, number(LEVEL), About("Summer level")]
    winter: Annotated[float, number(LEVEL), About("Winter level")]
    summer_from: Annotated[
        str | Day, DAY_OF_YEAR, About("The summer's first day, month first", '`"04-01"`')
    ] = seasons.SUMMER_FROM
    winter_from: Annotated[str | Day, DAY_OF_YEAR, About("The winter's first day", '`"10-01"`')] = (
        seasons.WINTER_FROM
    )

    @model_validator(mode="after")
    def _has_two_seasons(self) -> Self:
        if self.summer_from == self.winter_from:
            raise ValueError(seasons.SAME_DAY)
        return self

    def level(self, period: Period) -> Curve:
        days: tuple[Any, Any] = self.summer_from, self.winter_from
        return seasons.by_season(self.summer, self.winter, period, *days)


def _read_area_name(value: object, info: ValidationInfo) -> str:
    name, known = fields.read_name(value), context_of(info).area_levels
    if known is None:
        raise AlreadyTold
    if name not in known:
        mend = suggestion(name, known) if known else "add it as a [[level_area]]"
        raise ValueError(f"there is no level area `{name}`: {mend}")
    return name


AREA_NAME = fields.text(_read_area_name)
