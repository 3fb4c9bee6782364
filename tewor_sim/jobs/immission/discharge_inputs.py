"""A discharge file as tables."""

import math
from collections.abc import Iterator

from tewor_sim.constants import DAY
from tewor_sim.jobs.immission.discharge import Method
from tewor_sim.jobs.immission.plume import default_dispersion
from tewor_sim.jobs.immission.result import Immission, case_of, mixing_of
from tewor_sim.language import phrase, say
from tewor_sim.report.digits import significant
from tewor_sim.report.document import Cell, Row, Table
from tewor_sim.report.labels import Label, label_of
from tewor_sim.report.settings import setting
from tewor_sim.report.words import term
from tewor_sim.scenario.strict_table import StrictTable

_LABELS = {
    "flow": Label(phrase("flow"), "m³/s"),
    "other_flow": Label(phrase("other flow"), "m³/s"),
    "water_body_flow": Label(phrase("flow of the water body"), "m³/s"),
    "flood_flow": Label(phrase("flood flow"), "m³/s"),
    "ebb_flow": Label(phrase("ebb flow"), "m³/s"),
    "through_flow": Label(phrase("flow through the harbour"), "m³/s"),
    "velocity": Label(phrase("velocity"), "m/s"),
    "passing_velocity": Label(phrase("velocity past the mouth"), "m/s"),
    "tidal_range": Label(phrase("tidal range"), "m"),
    "limiting_distance": Label(phrase("limiting distance"), "m"),
    "outfall": Label(phrase("pipe from the closed end"), "m"),
    "mouth_width": Label(phrase("width of the mouth"), "m"),
    "mouth_depth": Label(phrase("depth of the mouth"), "m"),
    "density": Label(phrase("density"), "kg/m³"),
    "bed_density": Label(phrase("density at the bed"), "kg/m³"),
    "density_variation": Label(phrase("variation of the density"), "kg/m³"),
    "salinity": Label(phrase("salinity"), "PSU"),
    "renewal_time": Label(phrase("renewal time"), "d", 1 / DAY),
}


def discharge_inputs(immission: Immission) -> list[Table]:
    case, mixing, pair = case_of(immission), mixing_of(immission), (say("setting"), say("value"))
    across = say("at the bank") if mixing.outfall.at_bank else say("in the middle")
    discharge = [
        (say("kind of discharge"), say("new") if case.discharge.new else say("existing")),
        (say("place of the pipe"), f"{across}, {term(case.discharge.level)}"),
        *_numbers(case.discharge),
    ]
    water = [(say("type of water"), term(mixing.water_type)), *_numbers(case.water)]
    return [
        Table(say("The discharge"), pair, discharge),
        Table(say("The receiving water"), pair, water),
        Table(say("The harbour"), pair, list(_numbers(case.harbour)) if case.harbour else []),
        Table(say("The method"), pair, list(_method(immission))),
    ]


def _numbers(table: StrictTable) -> Iterator[Row]:
    for key, value in vars(table).items():
        if key in table.model_fields_set and isinstance(value, float):
            label = _LABELS.get(key) or label_of(key)
            shown = say("unlimited") if math.isinf(value) else significant(label.factor * value, 6)
            yield Cell(label.heading, key=key), shown


def _method(immission: Immission) -> Iterator[Row]:
    mixing, own, usual = mixing_of(immission), case_of(immission).method, Method()
    pipe = mixing.outfall
    defaults = *mixing.report_distances, *default_dispersion(pipe.depth, pipe.speed, own.chezy)
    used = {
        say("test distance (m)"): mixing.test_distance,
        say("MAC distance (m)"): mixing.mac_distance,
        say("transverse dispersion (m²/s)"): pipe.transverse,
        say("vertical dispersion (m²/s)"): pipe.vertical,
    }
    for (label, value), default in zip(used.items(), defaults, strict=True):
        yield label, setting("", significant(value), significant(default))
    yield label_of("chezy").heading, setting("", own.chezy, usual.chezy)
    yield say("triviality test"), setting("", own.trivial_test, usual.trivial_test)
    yield say("buoyant jet"), setting("", own.buoyant_jet, usual.buoyant_jet)
