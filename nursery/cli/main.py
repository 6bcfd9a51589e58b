"""The `nursery` command: gathers the commands and turns bad input into exit status 2."""

import gc
import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from nursery.cli import commands, show
from nursery.cli.options import Spoken, with_options
from nursery.errors import InputError
from nursery.wording import say

_ORDER = (
    "init run trace glidepath collar pooling_age fairness size compare stress sensitivity sweep "
    "optimise table curve census scenarios history public serve"
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"nursery {version('nursery-plan')}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Design hybrid pension plans: collective DC before retirement, DB after it."""


def _offer_languages(app: typer.Typer) -> None:
    for command in app.registered_commands:
        if command.callback:
            command.callback = with_options(command.callback, {"language": Spoken}, "en")
    for group in app.registered_groups:
        if group.typer_instance:
            _offer_languages(group.typer_instance)


def build_app() -> typer.Typer:
    """The command line, with every module of `commands` registered."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback()(_top)
    found = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(found, key=_ORDER.find):
        importlib.import_module(f"{commands.__name__}.{name}").register(app)
    _offer_languages(app)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit."""
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page must not lose a finished run to one character.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    show.speak("en")
    try:
        build_app()(args=arguments, prog_name="nursery")
    except InputError as error:
        show.print_aside(say("Error: {message}", message=str(error)))
        sys.exit(2)


def console() -> None:
    """The command as a process of its own, which may tune the interpreter to suit."""
    # The libraries make a million objects that never die. Searching them for garbage again and
    # again as they load, and once more at exit, would cost a fifth of a default run.
    gc.set_threshold(1_000_000)
    # The work has threads of its own. Those of BLAS would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        main()
    finally:
        gc.freeze()
