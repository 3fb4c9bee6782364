"""The `tewor` command: parse, call, print."""

import atexit
import gc
import io
import sys

from tewor_sim.errors import InputError
from tewor_sim.io.inputs import noting_reads
from tewor_sim.io.text import printable

BAD_INPUT = 2
# New objects between two searches for garbage. At Python's own 700, and once more at the exit,
# those searches take a quarter of a short command.
_BETWEEN_COLLECTIONS = 500_000


def program() -> None:
    """`main` in a process of its own."""
    gc.set_threshold(_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    main()


def main() -> None:
    from tewor_sim.cli.app import app

    # A Windows console or pipe may lack a sign in a user's name.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with noting_reads():
            app(prog_name="tewor")
    except InputError as error:
        for problem in error.problems:
            print(f"error: {printable(str(problem))}", file=sys.stderr)
        sys.exit(BAD_INPUT)
