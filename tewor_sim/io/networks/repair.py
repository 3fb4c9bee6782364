"""From what a reader gives to a network that runs: all repairs, in their order."""

from collections.abc import Callable, Sequence

from tewor_sim.io.networks import cutting, joining, placing, sections, structures
from tewor_sim.io.networks.areas import AreaLevels
from tewor_sim.io.networks.defaults import Defaults
from tewor_sim.io.networks.levels import drop_absurd_levels
from tewor_sim.io.networks.network import Line, Network, Placed
from tewor_sim.io.networks.water import Water


def repair(
    network: Network,
    defaults: Defaults,
    part: Callable[[Network], cutting.Inside] | None = None,
) -> None:
    """Changes the network in place, and adds a note for each change."""
    is_register = not network.is_model
    joining.clean_lines(network)
    if is_register:
        structures.drop_repeats(network)
    names = placing.rename(network, network.lines)
    joining.join_ends(network, defaults)
    placing.place_all(network, defaults, names)
    named: list[Sequence[Line | Placed]] = [network.structures, network.laterals]
    for objects in (*named, network.overflows, network.stations):
        placing.rename(network, objects)
    sections.mend_sections(network)
    if is_register:
        drop_absurd_levels(network)
        joining.join_sides(network, defaults)
        joining.drop_scraps(network, defaults)
        structures.arrange(network)
    sections.share_sections(network)
    joining.join_junctions(network, names)
    sections.guess_roughness(network, defaults)
    areas = AreaLevels(network)
    sections.guess_sections(network, defaults, areas)
    structures.complete(network, defaults, areas, sections.Beds(network))
    kept = cutting.mark_part(network, part(network)) if part else None
    water = Water(network, defaults, AreaLevels(network) if part else areas, sections.Beds(network))
    water.fill()
    if kept:
        cutting.keep_part(network, kept, water.drainage)
