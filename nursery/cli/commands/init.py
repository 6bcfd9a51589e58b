"""`nursery init`."""

from pathlib import Path
from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.options import Json
from nursery.wording import say


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The plan file to create.")] = Path(
        "plan.toml"
    ),
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Start from an example: company, flat, farmers or dutch."
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Write a commented plan to edit."""
    from nursery.plan.saving import companions, init_plan

    written = init_plan(file, example)
    beside = [written.parent / name for name in companions(example)]
    if json:
        show.print_json({"file": written, "companions": beside})
    else:
        for path in beside:
            show.print_text(say("Wrote {file}.", file=path))
        show.print_text(f"Wrote {written}. Edit it, then: nursery run {written}")


def register(app: typer.Typer) -> None:
    app.command()(init)
