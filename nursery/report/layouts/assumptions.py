"""The headings of the tables of sensitivity, and of the economy that ends every plan's workbook."""

from collections.abc import Iterable

from nursery.market.assets import asset_words
from nursery.plan.cases import STEPS
from nursery.report.layouts import (
    AGE,
    CHANCE,
    FINE,
    MONEY,
    OF_SALARY,
    RATE,
    Heading,
    Layout,
    TableLayout,
)
from nursery.wording import say

_FIGURES = {
    "replacement_rate": Heading(say("Headline cohort's median replacement rate"), OF_SALARY),
    "chance_of_any_call": Heading(say("Chance of any call on the sponsor"), CHANCE),
    "mean_calls": Heading(say("All calls: mean"), MONEY),
    "against_dc": Heading(say("Mean gain over individual DC"), FINE),
    "headline_against_dc": Heading(say("Headline cohort's gain over individual DC"), FINE),
    "worst_cohort_gain": Heading(say("Worst-off cohort's gain over individual DC"), FINE),
}
_MOVES = {
    f"{name}_move": Heading(say("Change in: {what}", what=about.words), about.unit)
    for name, about in _FIGURES.items()
}
ASSUMPTIONS = {"base": say("As it stands")} | {name: step.title for name, step in STEPS.items()}

SENSITIVITY = Layout(
    {
        "cases": TableLayout(
            say("Every case"),
            {
                **_FIGURES,
                **_MOVES,
                "worst_cohort_age": Heading(say("Age at launch of the worst-off cohort"), AGE),
                "last_cohort_replacement_rate": Heading(
                    say("Last cohort's median replacement rate"), OF_SALARY
                ),
                "opening_capital": Heading(say("Opening capital"), MONEY),
                "chance_of_cut": Heading(say("Chance of a cut in benefits"), CHANCE),
                "notices": Heading(say("Notes that differ from the plan's own")),
                "keys": Heading(say("Plan keys that the case sets")),
            },
            say(
                "The plan as it stands, then each case, all on the same scenarios. A change is "
                "added to the assumption; for death rates it is a share of them."
            ),
        ),
        "sign_changes": TableLayout(
            say("Changes of sign"),
            {
                "figure": Heading(say("Figure"), codes={k: v.words for k, v in _FIGURES.items()}),
                "base": Heading(say("As it stands"), FINE),
                "value": Heading(say("In this case"), FINE),
                "standard_error": Heading(say("Its standard error"), FINE),
                "beyond_sampling_error": Heading(say("Beyond sampling error")),
            },
            say("Each gain over DC whose sign in a case is not that of the plan as it stands."),
        ),
    },
    {
        "assumption": Heading(say("Assumption"), codes=ASSUMPTIONS),
        "change": Heading(say("Change"), FINE),
    },
)

_RATES: dict[str, str] = {
    "short_rate": say("Short rate"),
    "yield_10": say("10-year yield"),
    "inflation": say("Inflation"),
}
_RETURNS = {
    "expected_return": say("Expected return"),
    "compound_return": say("Compound return"),
    "premium": say("Expected return above cash"),
    "volatility": say("Volatility"),
}


def economy_tables(assets: Iterable[str]) -> dict[str, TableLayout]:
    names = {asset: asset_words(asset) for asset in assets}
    by_year: dict[str, str] = {"stated_short_rate": say("Short rate asked for")}
    for key, words in _RATES.items():
        by_year |= {key: say("{what}: mean", what=words), f"{key}_p": words}
    for asset, words in names.items():
        by_year[f"{asset}_premium"] = say("{asset}: expected return above cash", asset=words)
    early = {f"early_{key}": say("{what}, first 10 years", what=w) for key, w in _RETURNS.items()}
    return {
        "economy": TableLayout(
            say("Economy"),
            {key: Heading(words, RATE) for key, words in by_year.items()},
            say(
                "By year, nominal and annual effective: the mean and range of the return on cash, "
                "the 10-year zero yield and inflation; and each bond's expected return above cash."
            ),
        ),
        "assets": TableLayout(
            say("Assets"),
            {"asset": Heading(say("Asset"), codes=names)}
            | {key: Heading(words, RATE) for key, words in (_RETURNS | early).items()},
            say(
                "Yearly nominal returns before costs, averaged over the projection and over its "
                "first 10 years. Volatility is that of a year's log return, across scenarios."
            ),
        ),
    }
