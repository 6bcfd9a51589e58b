"""`nursery collar`."""

from collections.abc import Iterator

import typer

from nursery.cli import show
from nursery.cli.ending import Block, finish
from nursery.cli.options import Json, Overrides, PlanFile, Threads, plan_from
from nursery.report.page import Section
from nursery.report.text import Column
from nursery.wording import say

_COLUMNS = {
    "age": Column(say("Age"), "d"),
    "sex": Column(say("Sex")),
    "deferred": Column(say("Deferred")),
    "conversion_age": Column(say("Conversion age"), "d"),
    "floor": Column(say("Floor"), ".2%"),
    "cap": Column(say("Cap"), ".2%"),
    "floor_standard_error": Column(say("Floor standard error"), ".3%"),
    "cap_standard_error": Column(say("Cap standard error"), ".3%"),
    "put": Column(say("Put"), ",.0f"),
    "call": Column(say("Call"), ",.0f"),
    "expected_return": Column(say("Expected return"), ".2%"),
    "expected_return_given_up": Column(say("Expected return given up"), ".2%"),
}


def _columns(*names: str) -> dict[str, Column]:
    return {name: _COLUMNS[name] for name in names}


def collar(
    plan: PlanFile = None, overrides: Overrides = None, threads: Threads = None, json: Json = False
) -> None:
    """Find the cap that pays for the floor, for each cohort."""
    design = plan_from(plan, overrides)

    from nursery.designs.nursery.collar import collar

    with show.working():
        result = collar(design, threads=threads)

    def text() -> Iterator[Block]:
        cohorts, solved = result.cohorts, "floor" if design.levelling.floor == "fair" else "cap"
        split = [
            name for name in ("sex", "deferred", "conversion_age") if cohorts[name].nunique() > 1
        ]
        shown = ["age", *split, "floor", "cap", f"{solved}_standard_error", "put", "call"]
        currency = design.members.currency
        title = (
            say(
                "By age at launch. Rates are yearly and real; the put and call are {currency} a "
                "member, valued at launch.",
                currency=currency,
            )
            if design.levelling.basis == "real"
            else say(
                "By age at launch. Rates are yearly and nominal; the put and call are {currency} a "
                "member, valued at launch.",
                currency=currency,
            )
        )
        yield Section(title, "", (), cohorts, _columns(*shown, "expected_return_given_up"))
        age = result.entry_age
        title = (
            say("A collar in place of the levy, for a member who joins at {age}:", age=age)
            if design.levelling.rule == "reserve"
            else say("Other floors and their fair caps, for a member who joins at {age}:", age=age)
        )
        returns = _columns("floor", "cap", "expected_return", "expected_return_given_up")
        yield Section(title, "", (), result.frontier, returns)

    finish(result, json, text)


def register(app: typer.Typer) -> None:
    app.command()(collar)
