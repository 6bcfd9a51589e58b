"""The headings of the tables of sweep and optimise."""

from nursery.report.layouts import (
    AGE,
    CHANCE,
    FINE,
    MONEY,
    OF_SALARY,
    SHARE,
    Heading,
    Layout,
    TableLayout,
    Unit,
)
from nursery.report.layouts.assumptions import ASSUMPTIONS
from nursery.wording import say

_METRICS = {
    "objective": Heading(say("Objective")),
    "replacement_rate_mean": Heading(say("Replacement rate: mean"), OF_SALARY),
    "buffer_capital": Heading(say("Opening capital"), MONEY),
    "sponsor_call_probability": Heading(say("Chance that the buffer calls the sponsor"), CHANCE),
    "sponsor_call_mean": Heading(say("Buffer's total calls: mean"), MONEY),
    "sponsor_call_p": Heading(say("Buffer's total calls"), MONEY),
    "payout_top_up_probability": Heading(
        say("Chance that the payout fund calls the sponsor"), CHANCE
    ),
    "payout_top_up_mean": Heading(say("Payout fund's total calls: mean"), MONEY),
    "payout_top_up_p": Heading(say("Payout fund's total calls"), MONEY),
    "any_call_probability": Heading(say("Chance of any call on the sponsor"), CHANCE),
    "any_call_mean": Heading(say("All calls: mean"), MONEY),
    "any_call_p": Heading(say("All calls"), MONEY),
    "pooled_share": Heading(say("Price of the life annuity over that of self-insurance"), SHARE),
    "largest_transfer": Heading(
        say("Largest transfer to or from a cohort"), Unit(say("% of its contributions"), ".2%")
    ),
    "against_dc": Heading(say("Mean gain over individual DC"), FINE),
    "headline_against_dc": Heading(say("Headline cohort's gain over individual DC"), FINE),
    "worst_cohort_age": Heading(say("Age at launch of the cohort that gains least"), AGE),
    "worst_cohort_gain": Heading(say("That cohort's gain"), FINE),
    "against_best_dc": Heading(say("Mean gain over the best DC"), FINE),
    "headline_against_best_dc": Heading(say("Headline cohort's gain over the best DC"), FINE),
    "joiners_against_best_dc": Heading(say("Joiners' gain over the best DC"), FINE),
    "worst_against_best_dc_age": Heading(
        say("Age at launch of the worst-off against the best DC"), AGE
    ),
    "worst_against_best_dc_gain": Heading(say("That cohort's gain"), FINE),
    "capital_charge": Heading(say("Charge for the sponsor's capital"), FINE),
    "within_limits": Heading(say("Within the limits")),
    "reason": Heading(say("Why it could not be run")),
}


def _metric(name: str) -> str:
    known = Layout(shared=_METRICS).heading("", name)
    return known.words if known else name


SEARCH = Layout(
    {
        "designs": TableLayout(
            say("Designs tried"), note=say("A row for each design, all on the same scenarios.")
        ),
        "frontier": TableLayout(
            say("Frontier"),
            note=say(
                "The designs tried that trade the objective best against the chance of a call."
            ),
        ),
        "choices": TableLayout(
            say("Choices"),
            {
                "low": Heading(say("Lowest value tried")),
                "high": Heading(say("Highest value tried")),
            },
            note=say("The range searched for each key."),
        ),
        "robustness": TableLayout(
            say("Other cases"),
            {
                "assumption": Heading(
                    say("Assumption"), codes=ASSUMPTIONS | {"risk_aversion": say("Risk aversion")}
                ),
                "change": Heading(say("Change")),
                "gain": Heading(say("Objective, against your plan"), FINE),
            },
            note=say("The winner at other risk aversions and under other assumptions."),
        ),
        "confirmation": TableLayout(
            say("Confirmation"),
            {
                "metric": Heading(say("Measure"), codes=_metric),
            },
            note=say("Both plans on fresh scenarios."),
        ),
    },
    {
        **_METRICS,
        "own": Heading(say("Your plan")),
        "best": Heading(say("The best found")),
    },
)
