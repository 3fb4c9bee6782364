"""The list of commands by what a user wants to know, and the two commands that need no job.

Heavy imports wait until a command needs them.
"""

import sys
from importlib import import_module
from keyword import iskeyword
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer
from typer.core import TyperCommand, TyperGroup

import tewor_sim
from tewor_sim.cli.options import AsJson, option
from tewor_sim.cli.output import show
from tewor_sim.errors import InputError
from tewor_sim.io.files import staged_file
from tewor_sim.io.text import printable

INTRODUCTION = """What a sewer overflow does to the oxygen in a pond, canal or brook.

It simulates the sag, and gives the TEWOR score by which Dutch water boards
judge an overflow: from 0 (no sag) to 10. A scenario is a text file that
describes a water and what enters it.

First steps:
  1. tewor example
  2. tewor assess scenarios/loenen_design_storms.toml --out results
  3. Open results/report.html. For a Dutch report, add --lang nl.
  4. Copy scenarios/synthetic_canal.toml, and put in your own water.
"""
CLOSING = "For a command's options and an example: tewor COMMAND --help"


class Command(NamedTuple):
    """Its function, of the same name, is in `module`. The `example` is what follows the name."""

    module: str
    example: str


_LOENEN = "scenarios/loenen_design_storms.toml"

QUESTIONS = {
    "How do I start?": {
        "example": Command("app", ""),
        "check": Command("assess", "scenarios/synthetic_canal.toml"),
        "schema": Command("app", "--out scenario.schema.json"),
        "inspect": Command("inspect", "scenarios/synthetic_rain.csv"),
        "import": Command("importing", "scenarios/synthetic_register.gpkg --out village"),
    },
    "How bad is an overflow?": {
        "assess": Command("assess", f"{_LOENEN} --out results"),
        "run": Command("assess", f"{_LOENEN} -T 5"),
        "series": Command(
            "series", f"{_LOENEN} --rain scenarios/synthetic_rain.csv --temperature 4:20"
        ),
        "steady": Command("assess", "scenarios/loenen_ov1.toml"),
    },
    "What helps, and how sure is that?": {
        "measures": Command("measures", f"{_LOENEN} --try storage=4mm"),
        "uncertainty": Command("uncertainty", f"{_LOENEN} -T 5"),
    },
    "What do my measurements say?": {
        "score": Command("score", "scenarios/synthetic_logger.csv"),
        "calibrate": Command(
            "calibrate",
            "scenarios/loenen_ov1.toml scenarios/loenen_ov1_background.csv "
            "--fit Pbzva,PO2 --steady",
        ),
        "predict": Command("calibrate", "scenarios/loenen_ov1.toml fit --out prediction"),
        "background": Command("calibrate", "scenarios/loenen_ov1.toml"),
    },
    "Which of many waters are at risk?": {
        "oxyval": Command("oxyval", "scenarios/synthetic_waters.csv --out results"),
        "to-scenario": Command("oxyval", "scenarios/synthetic_waters.csv moat --out water.toml"),
    },
    "What does another discharge bring?": {
        "immission": Command("immission", "scenarios/synthetic_immission_canal.toml --out results"),
        "bod": Command("bod", "scenarios/bod_example.csv --cod 69 --last-day 19"),
        "farmyard": Command("farmyard", "--rain-surplus-mm 711"),
    },
}


def function_name(command: str) -> str:
    return command.replace("-", "_") + "_" * iskeyword(command)


def example_of(name: str, command: Command) -> str:
    origin = ", on the files of `tewor example`" if "scenarios/" in command.example else ""
    return f"Example{origin}:\n\n" + f"tewor {name} {command.example}".strip()


class _PlainHelp:
    """Typer would show `<bool>` behind --help, as if that took a value."""

    def get_help_option(self, ctx: Any) -> Any:
        option = super().get_help_option(ctx)  # type: ignore[misc]
        option.metavar = ""
        return option


class _Program(_PlainHelp, TyperGroup):
    pass


class _Command(_PlainHelp, TyperCommand):
    pass


def app(prog_name: str) -> None:
    """Run the command line. Only the command that it names is loaded, if it names one."""
    program = typer.Typer(
        cls=_Program,
        help=INTRODUCTION,
        epilog=CLOSING,
        callback=_tewor,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode="rich",
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    listed = [(q, *entry) for q, commands in QUESTIONS.items() for entry in commands.items()]
    named = [entry for entry in listed if [entry[1]] == sys.argv[1:2]]
    for question, name, command in named or listed:
        module = import_module(f"tewor_sim.cli.{command.module}")
        register = program.command(
            name, cls=_Command, epilog=example_of(name, command), rich_help_panel=question
        )
        register(getattr(module, function_name(name)))
    program(prog_name=prog_name)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tewor-sim {tewor_sim.__version__}")
        raise typer.Exit


def _tewor(
    version: Annotated[
        bool, option("", "Print the version.", "--version", callback=_print_version)
    ] = False,
) -> None:
    """The options that stand before a command."""


def example(
    folder: Annotated[Path | None, typer.Argument(help="Where to; scenarios unless given.")] = None,
    out: Annotated[Path | None, option("DIR", "The same as FOLDER.")] = None,
    as_json: AsJson = False,
) -> None:
    """Copy the examples, to run or to start your own from."""
    files = [str(path) for path in tewor_sim.copy_examples(folder or out or "scenarios")]
    hint = "Try `tewor assess` on loenen_design_storms.toml, with --out results for a report."
    show({"files": files}, lambda _: [*files, hint], as_json)


def schema(
    out: Annotated[Path | None, option("FILE.json", "Write it here, and do not print it.")] = None,
) -> None:
    """Give the schema by which an editor checks a scenario.

    VS Code with Even Better TOML then completes keys, and explains them.
    """
    from tewor_sim.scenario.schema import schema_text

    if not out:
        print(schema_text(), end="")
        return
    if out.suffix.lower() != ".json":
        raise InputError("the schema is JSON: give a name that ends in .json").in_file(out)
    with staged_file(out) as staged:
        staged.write_text(schema_text(), encoding="utf-8")
    print(printable(f"Written: {out}. Start a scenario beside it with #:schema ./{out.name}"))
