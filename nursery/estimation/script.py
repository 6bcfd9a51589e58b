"""Running an estimation as `python -m`."""

import sys
from collections.abc import Callable

import typer

from nursery.errors import InputError


def run_script(command: Callable[..., None], module: str, arguments: list[str] | None) -> None:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.command()(command)
    try:
        app(args=arguments, prog_name=f"python -m {module}")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
