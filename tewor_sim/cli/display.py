"""See `output`."""

from tewor_sim.cli.output import show as show
