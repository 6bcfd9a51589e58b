"""`nursery collar`."""

import typer

from nursery.cli import show
from nursery.cli.options import Json, Overrides, PlanFile, Threads, plan_from
from nursery.wording import say


def collar(
    plan: PlanFile = None, overrides: Overrides = None, threads: Threads = None, json: Json = False
) -> None:
    """Find the cap that pays for the floor, for each cohort."""
    design = plan_from(plan, overrides)

    from nursery.designs.nursery.collar import collar

    with show.working():
        result = collar(design, threads=threads)
    if json:
        show.print_json(result.summary())
    else:
        cohorts, solved = result.cohorts, "floor" if design.levelling.floor == "fair" else "cap"
        split = {
            c: s
            for c, s in (("sex", ""), ("deferred", ""), ("conversion_age", "d"))
            if cohorts[c].nunique() > 1
        }
        terms = {"floor": ".2%", "cap": ".2%", f"{solved}_standard_error": ".3%"}
        values = {"put": ",.0f", "call": ",.0f", "expected_return_given_up": ".2%"}
        show.print_table(
            cohorts,
            {"age": "d", **split, **terms, **values},
            f"By age at launch. Rates are yearly and {design.levelling.basis}; the put and call "
            f"are {design.members.currency} a member, valued at launch.",
        )
        returns = ("floor", "cap", "expected_return", "expected_return_given_up")
        age = result.entry_age
        title = (
            say("A collar in place of the levy, for a member who joins at {age}:", age=age)
            if design.levelling.rule == "reserve"
            else say("Other floors and their fair caps, for a member who joins at {age}:", age=age)
        )
        show.print_text("")
        show.print_table(result.frontier, dict.fromkeys(returns, ".2%"), title)
    show.print_notices(result.notices)


def register(app: typer.Typer) -> None:
    app.command()(collar)
