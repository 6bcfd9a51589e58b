"""The page and the folder."""

from nursery.analysis.fairness import FairnessResult
from nursery.plan.saving import plan_text
from nursery.report.bundle import Bundle, contents_table
from nursery.report.fairness.outcomes import SPREAD, TARGET
from nursery.report.fairness.values import CUTS, VALUES
from nursery.report.fairness.welfare import JOINING, WELFARE
from nursery.report.labels import design_name
from nursery.report.layouts.analyses import FAIRNESS
from nursery.report.limit import LIMIT
from nursery.report.page import Page, Topic, told
from nursery.report.terms import rests_on
from nursery.report.text import prices
from nursery.wording import say

TOPICS: tuple[Topic[FairnessResult], ...] = (
    VALUES,
    CUTS,
    WELFARE,
    LIMIT,
    JOINING,
    SPREAD,
    TARGET,
    Topic("welfare", lambda result: [rests_on(result.plan)]),
)
"""In the order of the report. A design with a table or a summary field of its own adds one here."""


def _contents(currency: str, unit: str) -> dict[str, str]:
    return {
        "cohorts": say(
            "Generational accounts of the cohorts that convert within the projection; age is at "
            "launch. Market values at launch in {currency}, for the whole cohort. A gain is "
            "positive. Levelling already includes any subsidies_cut and surplus_released.",
            currency=currency,
        ),
        "other_cohorts": say(
            "The same, up to the horizon, for cohorts still saving then, and the with-profits of "
            "those retired at launch."
        ),
        "parties": say(
            "Each party's market value at launch in {currency}. The totals add up to zero.",
            currency=currency,
        ),
        "welfare": say(
            "By cohort, as paid. certainty_equivalent and individual_dc are a member's sure yearly "
            "pension in {unit}. Each mechanism's column is its gain, as a share; at_entry is that "
            "of terms set at entry over terms fixed at launch.",
            unit=unit,
        ),
        "mechanisms": say(
            "Each mechanism's mean gain in the certainty-equivalent pension, by group of cohorts "
            "and by treatment of the sponsor's money and the surplus left."
        ),
        "spread": say(
            "Gaps between cohorts' replacement rates within a scenario; p5 to p95 are across "
            "scenarios."
        ),
        "funded_status": say(
            "By cohort and date: the replacement rate that could be locked in, over the target."
        ),
        "joining": say(
            "One later joiner, by the real yield on joining. Values are put less call, as a share "
            "of the account's value. Floors and caps are yearly real rates."
        ),
        "cuts": say(
            "By cohort: the real-world chance of a cut, and a member's mean loss in {unit}.",
            unit=unit,
        ),
    }


def fairness_page(result: FairnessResult) -> Page:
    headlines = result.headlines
    page = Page(
        title=say("{plan}: who gains and who pays", plan=design_name(result.plan.name)),
        subtitle=say(
            "{valued:,} risk-neutral and {scenarios:,} real-world scenarios over {years} years. "
            "Money is in {unit}.",
            valued=headlines["valuation_scenarios"],
            scenarios=headlines["scenarios"],
            years=result.plan.simulation.years,
            unit=prices(headlines["currency"], headlines["price_year"]),
        ),
        question=say(
            "Is the plan fair to each generation, and would members rather have it than individual "
            "DC?"
        ),
        notices=result.notices,
    )
    return told(page, TOPICS, result, {*result.tables, *headlines})


def fairness_bundle(result: FairnessResult) -> Bundle:
    summary = result.summary()
    contents = _contents(summary["currency"], prices(summary["currency"], summary["price_year"]))
    tables = {"contents": contents_table(contents, result.tables), **result.tables}
    extra = {"plan.toml": plan_text(result.plan)}
    return Bundle(fairness_page(result), tables, summary, extra, layout=FAIRNESS, plan=result.plan)
