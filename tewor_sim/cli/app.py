"""Puts the commands together. Heavy imports wait until a command needs them."""

import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import tewor_sim
from tewor_sim.cli import guide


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
        help=guide.INTRODUCTION,
        epilog=guide.CLOSING,
        callback=_tewor,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode="rich",
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    listed = [(q, *entry) for q, commands in guide.QUESTIONS.items() for entry in commands.items()]
    named = [entry for entry in listed if [entry[1]] == sys.argv[1:2]]
    for question, name, command in named or listed:
        module = import_module(f"tewor_sim.cli.{command.module}")
        register = program.command(
            name, cls=_Command, epilog=guide.example_of(name, command), rich_help_panel=question
        )
        register(getattr(module, name.replace("-", "_")))
    program(prog_name=prog_name)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tewor-sim {tewor_sim.__version__}")
        raise typer.Exit


def _tewor(
    version: Annotated[
        bool,
        typer.Option("--version", metavar="", callback=_print_version, help="Print the version."),
    ] = False,
) -> None:
    """The options that stand before a command."""
