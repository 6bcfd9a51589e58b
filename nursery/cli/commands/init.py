"""`nursery init`."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from nursery.cli.ending import finish
from nursery.cli.options import Json
from nursery.wording import say


@dataclass(frozen=True)
class _Written:
    file: Path
    companions: list[Path]
    notices = ()

    def summary(self) -> dict[str, Any]:
        return asdict(self)


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The plan file to create.")] = Path(
        "plan.toml"
    ),
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Start from an example: company, efficient, risk-sharing, cdc, flat, farmers or "
            "dutch.",
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Write a commented plan to edit."""
    from nursery.plan.saving import companions, init_plan

    written = init_plan(file, example)
    beside = [written.parent / name for name in companions(example)]
    lines: list[str] = [say("Wrote {file}.", file=path) for path in beside]
    lines.append(say("Wrote {file}. Edit it, then: nursery run {file}", file=written))
    finish(_Written(written, beside), json, lambda: [lines])


def register(app: typer.Typer) -> None:
    app.command()(init)
