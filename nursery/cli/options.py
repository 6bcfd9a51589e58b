"""Arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nursery.cli import show
from nursery.errors import InputError
from nursery.outputs import check_folder
from nursery.wording import say

if TYPE_CHECKING:
    from nursery.plan.schema import Plan

PlanFile = Annotated[
    Path | None,
    typer.Argument(
        metavar="PLAN", help="A plan file. Default: the default plan.", show_default=False
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a plan key, as in --set levelling.floor=0.005. May be repeated.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Spoken = Annotated[
    str,
    typer.Option(
        "--language",
        metavar="en|ja",
        callback=show.speak,
        is_eager=True,
        help="The language of findings, reports and messages.",
    ),
]


def with_options(
    command: Callable[..., None], added: Mapping[str, Any], default: Any = None
) -> Callable[..., None]:
    """`command` with further options, by name and annotation, which are not passed to it."""
    own = inspect.signature(command)

    @functools.wraps(command)
    def call(**given: Any) -> None:
        command(**{name: given[name] for name in own.parameters})

    kind = inspect.Parameter.KEYWORD_ONLY
    more = [inspect.Parameter(n, kind, default=default, annotation=a) for n, a in added.items()]
    call.__annotations__ = {**command.__annotations__, **added}
    vars(call)["__signature__"] = own.replace(parameters=[*own.parameters.values(), *more])
    return call


def _checked(folder: Path | None) -> Path | None:
    """Find a folder that cannot take a report before the work, and not after it."""
    if folder is not None:
        check_folder(Path(folder), ["report.html", "results.xlsx", "summary.json"])
    return folder


Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        callback=_checked,
        help="Write a report and its tables to this folder.",
    ),
]
Threads = Annotated[
    int | None,
    typer.Option(
        min=1, max=256, metavar="N", help="Threads to use. Default: one for each core, up to 8."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Send the work to the Dask scheduler there, as in tcp://host:8786."
    ),
]
RiskAversion = Annotated[
    float,
    typer.Option(
        metavar="GAMMA",
        help="Members' relative risk aversion, 0 to 20, for the certainty-equivalent pension.",
    ),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet to read.")]
Unit = Annotated[
    str | None, typer.Option(metavar="percent|decimal", help="The unit of the file's rates.")
]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark.")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The text encoding, such as cp932 or cp1252.")
]


def cluster_from(scheduler: str | None, threads: int | None) -> AbstractContextManager[None]:
    """The place for the work inside, from the --scheduler option. It refuses idle `threads`."""
    if scheduler is None:
        return nullcontext()
    if threads is not None:
        raise InputError(
            say("this option would be ignored, because --scheduler sends the work to a cluster"),
            say("Remove it, and set the threads with dask worker --nthreads."),
            place="--threads",
        )
    from nursery.engine.cluster import on_cluster

    return on_cluster(scheduler)


def plan_from(file: Path | None, overrides: list[str] | None) -> "Plan":
    """The plan that the PLAN argument and the --set options describe."""
    from nursery.plan.loading import load_plan, parse_overrides

    return load_plan(file, parse_overrides(overrides or []))


def rate_from(text: str, option: str, low: float = -0.2, high: float = 0.5) -> float:
    """The value of an option that takes a rate, written 0.015 or 1.5%."""
    from pydantic import TypeAdapter, ValidationError

    from nursery.parameters import rate

    try:
        return TypeAdapter[float](Annotated[float, rate(low, high)]).validate_python(text)
    except ValidationError as error:
        context = error.errors()[0]["ctx"]
        raise InputError(context["cause"], context["fix"], place=option) from None


def optional(metavar: str, text: str) -> Any:
    """An option with no default to show."""
    return typer.Option(metavar=metavar, help=text, show_default=False)
