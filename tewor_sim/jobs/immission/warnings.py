"""What a reader must know beside the verdict: our assumptions, and warnings."""

from collections.abc import Iterator
from dataclasses import replace

from tewor_sim.jobs.immission.discharge import (
    SEAS,
    STREAMS,
    TIDAL,
    UNIT,
    Case,
    Substance,
    density_of,
)
from tewor_sim.jobs.immission.mixing import Mixing, densities_matter
from tewor_sim.jobs.immission.plume import ciw_plume
from tewor_sim.jobs.immission.verdict import (
    Setting,
    evaluate,
    highest_passing,
    highest_within_mac,
    increase,
)
from tewor_sim.language import phrase, say

NOTICE = phrase("A screening by the 2012 method, not the official web application.")
_FAR_LESS_MIXING = 5


def assumptions(case: Case, mixing: Mixing) -> Iterator[str]:
    """Those that the Immissietoets report does not back, as far as they count in this case."""
    o, kind, method = mixing.outfall, mixing.water_type, case.method
    if not method.transverse_dispersion:
        yield say(
            "dispersion is {across:.3g} m²/s across (0.6 h u*) and {down:.3g} m²/s down (0.067 h "
            "u*), with Chézy {chezy:g}: textbook values, not CIW's",
            across=o.transverse,
            down=o.vertical,
            chezy=method.chezy,
        )
    if "velocity" not in case.water.model_fields_set:
        flow = say("the ebb flow") if kind in TIDAL else say("the flow")
        yield say(
            "the current is {speed:.3g} m/s: {flow} and the effluent over the section",
            speed=o.speed,
            flow=flow,
        )
    if not density_of(case.water):
        yield say("the effluent is as dense as the water, since no densities are given")
    if mixing.plume.kind == "buoyant jet":
        yield say(
            "the buoyant jet is Lee and Chu's, not Jet3D: it leaves level and across the current, "
            "takes in water on all sides, and peaks at 1.69 times its mean"
        )
    if not mixing.plume.is_bent:
        yield say(
            "the current hardly bends the jet, so its distance counts across the water too; no "
            "official example checks this"
        )
    yield from _distance_assumptions(case, mixing)
    if kind in ("lake", "harbour"):
        yield say("past its near field, the plume mixes with no more than the current carries by")
    elif method.trivial_test:
        basis = say("full mixing with the net flow")
        if kind in SEAS:
            basis = say("flow times concentration")
        yield say(
            "the trivial test comes first, for the type `{kind}`, and rests on {basis}",
            kind=kind,
            basis=basis,
        )
    if case.harbour and case.harbour.length:
        yield say(
            "the harbour's profile is our solution of its mass balance, with x from the closed "
            "end and no exchange volume below 0; its value at the outfall counts at every distance"
        )
    if mixing.water_body_share and "water_body_flow" not in case.water.model_fields_set:
        yield say("the whole water body has the same net flow as this place")


def _distance_assumptions(case: Case, mixing: Mixing) -> Iterator[str]:
    if (tides := mixing.details.get("tides", 1)) > 1 and not case.water.limiting_distance:
        yield say(
            "effluent returns for {tides} tides, as no `limiting_distance` ends the water body",
            tides=tides,
        )
    if case.method.test_distance:
        return
    if mixing.water_type in TIDAL:
        yield say("the test distance is the zone times 1 - (flood volume / ebb volume) / 2")
    if (basin := case.harbour) and not basin.length:
        yield say("the harbour's mouth lies past the test distance; if not, give `test_distance`")
    elif basin and mixing.test_distance >= basin.length - basin.outfall:
        yield say("the test distance ends at the harbour's mouth")


def mixing_warnings(case: Case, mixing: Mixing) -> Iterator[str]:
    o, water, basin = mixing.outfall, case.water, case.harbour
    if densities_matter(case) and not case.method.buoyant_jet:
        yield say(
            "the densities call for a buoyant jet, which is switched off: mixing may be far less"
        )
    if mixing.plume.kind == "buoyant jet":
        neutral = replace(mixing, plume=ciw_plume(o)).factor(mixing.test_distance)
        if (times := float(neutral / mixing.factor(mixing.test_distance))) > _FAR_LESS_MIXING:
            yield say(
                "with equal densities the water at the test distance would mix {times:.0f} times "
                "as much; the buoyant jet leaves out the water's turbulence, so it may overstate "
                "the increase",
                times=times,
            )
    if not o.speed:
        yield say("the water is still, so nothing mixes beyond the near field: check `velocity`")
    if basin and basin.length and not basin.outfall:
        yield say(
            "in the Immissietoets report's profile nothing renews the very closed end from the "
            "mouth, however large the exchange: give as `outfall` how far the effluent gets from "
            "that end"
        )
    elif mixing.background_share >= 1:
        yield say(
            "nothing renews the water at the outfall, so in the end it is all effluent: check "
            "`other_flow`, `velocity`, or the harbour's exchange and `outfall`"
        )
    if mixing.water_type in STREAMS:
        mean = (water.flow + water.other_flow + o.discharge) / (water.width * water.depth)
        if o.speed and not 1 / 3 < o.speed / mean < 3:
            yield say(
                "`velocity` is {speed:g} m/s, but flow over section is {mean:.3g}: check them",
                speed=o.speed,
                mean=mean,
            )
    if (exit_speed := o.discharge / o.area) > 10:
        yield say(
            "the effluent leaves at {exit_speed:.3g} m/s: check `flow` and `diameter`",
            exit_speed=exit_speed,
        )
    if mixing.details.get("efficiency") == 0.01:
        yield say(
            "the harbour is so long that its efficiency is the Immissietoets report's arbitrary "
            "floor of 0.01"
        )
    if basin and basin.length:
        to_mouth = basin.length - basin.outfall
        if case.method.test_distance > to_mouth:
            yield say(
                "the test distance lies past the harbour's mouth: consider a shorter "
                "`test_distance`"
            )
        elif not case.method.test_distance and to_mouth < min(water.width, basin.outfall):
            yield say(
                "the pipe is {distance:g} m from the harbour's mouth, where the mixing zone ends: "
                "check `outfall`, or test it as a discharge on the water outside",
                distance=to_mouth,
            )
    for key, size in (("width", water.width), ("depth", water.depth)):
        if basin and (mouth := getattr(basin, f"mouth_{key}")) > size:
            yield say(
                "`mouth_{key}` is {mouth:g} m, but the harbour's `{key}` only {size:g}: check "
                "them, as the exchange grows with the mouth",
                key=key,
                mouth=mouth,
                size=size,
            )
    keys = "test_distance", "mac_distance"
    for key, prescribed in zip(keys, mixing.prescribed_distances, strict=True):
        if (given := getattr(case.method, key)) > 1.01 * prescribed:
            yield say(
                "`{key}` is {given:g} m, more lenient than the Immissietoets report's "
                "{prescribed:.4g} m",
                key=key,
                given=given,
                prescribed=prescribed,
            )
    yield from _tide_warnings(case, mixing.water_type)


def _tide_warnings(case: Case, kind: str) -> Iterator[str]:
    water = case.water
    if kind in STREAMS and water.tidal_range:
        yield say(
            "`tidal_range` has no effect, and no effluent is taken to return: if the current "
            "turns with the tide, add `flood_flow` and `ebb_flow`"
        )
    if kind in TIDAL and water.flood_flow < water.ebb_flow / 10:
        yield say(
            "`flood_flow` is under a tenth of `ebb_flow`; the Immissietoets report mixes the "
            "effluent with a quarter of it, however weak, which may overstate the increase: check "
            "both"
        )
    if kind in TIDAL and water.flood_flow > 3 * water.ebb_flow:
        yield say("`flood_flow` is over three times `ebb_flow`, which is no usual tide: check both")


def detection_warnings(s: Substance, setting: Setting) -> Iterator[str]:
    """A background at its detection limit is not on the safe side: it lowers the increase."""
    clean = s.model_copy(update={"background": 0.0})
    passes, passes_clean = evaluate(s, setting).passes, evaluate(clean, setting).passes
    if passes != passes_clean:
        verdict = say("it passes") if passes_clean else say("it fails")
        yield say(
            "the verdict rests on a background below the detection limit: with 0 in place of "
            "{background:g} {unit} {verdict}",
            background=s.background,
            unit=UNIT,
            verdict=verdict,
        )


def substance_warnings(s: Substance, setting: Setting) -> Iterator[str]:
    """Above all, where the Immissietoets report's text would judge otherwise than its table."""
    verdict = evaluate(s, setting)
    rise, peak = increase(s, setting.edge_factor), s.background + increase(s, setting.mac_factor)
    # Only what the discharge adds is held against it.
    already_over = s.mac is not None and s.background > s.mac
    over_mac = s.mac is not None and peak > max(s.mac, s.background)
    if s.background > s.standard:
        yield say("the background is already above the standard")
    if already_over:
        yield say("the background is already above the MAC")
    if s.mac and s.mac < s.standard:
        yield say(
            "the MAC is below the yearly standard: check their units, and that none is swapped"
        )
    if verdict.passes and over_mac:
        yield say(
            "it passes by the Immissietoets report's table, which skips the MAC here, but "
            "{peak:.4g} {unit} at the MAC distance exceeds the MAC of {mac:g}, which its chapter 2 "
            "forbids",
            peak=peak,
            unit=UNIT,
            mac=s.mac,
        )
    highest, within_mac = highest_passing(s, setting), highest_within_mac(s, setting)
    if within_mac is not None and not already_over and highest > within_mac:
        yield say(
            "the highest effluent to pass breaks the MAC, which allows {within_mac:.4g} {unit}",
            within_mac=within_mac,
            unit=UNIT,
        )
    in_full = replace(setting, trivial_test=False)
    if verdict.passes and not evaluate(s, in_full).passes:
        yield say(
            "it passes as trivial, but would fail at the test distance with trivial_test = false"
        )
    elif highest > (strict := highest_passing(s, in_full)):
        yield say(
            "the highest effluent passes only as trivial; the plume allows {strict:.4g} {unit}",
            strict=strict,
            unit=UNIT,
        )
    if verdict.decision == 14 and not setting.is_new and s.background + rise <= s.standard:
        yield say(
            "it fails by the Immissietoets report's table, but section 6.2's text would pass this "
            "existing discharge, as the standard is met at the test distance"
        )
