"""The one way in to other models' files. `docs/exchange.md` says what is accepted."""

from collections.abc import Callable
from pathlib import Path

from tewor_sim.io.exchange.bc import open_bc
from tewor_sim.io.exchange.his import beside, open_his
from tewor_sim.io.exchange.netcdf import open_netcdf
from tewor_sim.io.exchange.pi import open_pi
from tewor_sim.io.exchange.series import SeriesFile
from tewor_sim.io.exchange.swmm import open_out
from tewor_sim.io.exchange.swmm_run import open_inp
from tewor_sim.io.text import file_error

_READERS: dict[str, Callable[[Path], SeriesFile]] = {
    ".his": open_his,
    ".hia": lambda hia: open_his(beside(hia, ".his")),
    ".xml": open_pi,
    ".bc": open_bc,
    ".nc": open_netcdf,
    ".out": open_out,
    ".inp": open_inp,
}


def is_exchange_file(path: Path) -> bool:
    """Whether its extension makes this another model's file."""
    return path.suffix.lower() in _READERS


def open_series_file(path: Path) -> SeriesFile:
    """The names of the series. Of a binary file, only those that are loaded take memory."""
    if not is_exchange_file(path):
        raise file_error(path, f"this kind of file is not known: use {', '.join(_READERS)}")
    return _READERS[path.suffix.lower()](path)
