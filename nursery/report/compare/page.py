"""The page and the files of a comparison."""

from pathlib import Path

import pandas as pd

from nursery.analysis.compare.basis import MAX_PLANS
from nursery.analysis.compare.compare import Comparison
from nursery.plan.saving import plan_text
from nursery.report.bundle import write_bundle
from nursery.report.compare import charts, findings
from nursery.report.layouts.analyses import COMPARE
from nursery.report.page import Page, Section
from nursery.report.text import cell, money

_CONTENTS = {
    "designs": "By design. Replacement rates and the yearly certainty equivalent are the headline "
    "cohort's. Costs are market values in {money}, and their shares are of payroll. Top-ups are "
    "real-world totals in {money}, with any deficit at the horizon.",
    "cohorts": "By design and age at launch: replacement rates, the yearly certainty-equivalent "
    "pension in {money}, and its gain over the first design's.",
    "cost": "By design and item: market values in {money}, and as shares of the market value of "
    "payroll. gross_cost adds up the four items before it; net_cost "
    "takes off the surplus.",
    "top_ups": "By design and year: the chance that the sponsor has paid more than the "
    "contributions by then, and the mean and percentiles of the total so far, in {money}.",
    "rivals": "The terms of the three rivals.",
}
_PLAN_FILES = tuple(f"plan-{number}.toml" for number in range(1, MAX_PLANS + 1))


def _sections(result: Comparison) -> list[Section]:
    who, currency = findings.who(result), result.plans[0].members.currency
    return [
        Section(
            "What members get, and what it costs",
            f"Height is the certainty-equivalent pension of {who}. The tick is the sponsor's gross "
            "cost, and the dot is that cost net of the surplus at the horizon. Both are for all "
            "cohorts together, and one cohort may get more or less than its share.",
            [charts.pension_against_cost(result)],
        ),
        Section(
            "The range of pensions",
            f"For {who}. Each box holds half of the scenarios, and its whiskers nine in ten. The "
            "certainty equivalent is the sure, index-linked yearly pension that a member would "
            "take instead. ± is one standard error.",
            [charts.replacement_ranges(result)],
            *findings.member_table(result),
        ),
        Section(
            "Each generation",
            "The certainty-equivalent pension by cohort. Those who retire soon owe most of theirs "
            "to the balance they hold at launch.",
            [charts.equivalent_by_cohort(result)],
        ),
        Section(
            "The market value of the sponsor's cost",
            "As a share of the market value of payroll, for the members at launch and those who "
            f"join up to {result.last_entry_year}, who all retire within the projection. Taking "
            "investment risk does not lower the net cost, and raises the gross cost. No design "
            "pays its surplus back, so the net cost applies only if the sponsor can claim it.",
            [charts.cost_by_item(result)],
            *findings.cost_table(result),
        ),
        Section(
            "The sponsor's risk",
            "Top-ups beyond the contributions and the opening capital, in the real world. The "
            "chart shows the total so far that one scenario in twenty exceeds. The table covers "
            "the whole projection, with any deficit at its end. The payroll at launch is "
            f"{money(result.payroll, currency)} a year.",
            [charts.top_ups_by_year(result)],
            *findings.risk_table(result),
        ),
        Section(
            "The rivals' terms",
            f"{findings.rivals_in_words(result)} All three have the first plan's members, "
            "contributions and investment costs.",
            (),
            *findings.rival_table(result),
        ),
    ]


def compare_page(result: Comparison) -> Page:
    rows = result.designs.to_dict("records")
    others = "its rivals" if len(result.plans) == 1 else "other designs"
    return Page(
        title=f"{rows[0]['design']} against {others}",
        subtitle=findings.subtitle(result),
        figures=[
            (
                cell(row["replacement_rate_p50"], ".0%"),
                f"{row['design']}: median share of final salary, at a gross cost of "
                f"{row['gross_cost_share']:.1%} of payroll",
            )
            for row in rows
        ],
        findings=list(findings.findings(result)),
        notices=result.notices,
        sections=_sections(result),
    )


def write_compare(result: Comparison, folder: Path) -> Path:
    """Write the report, its tables, the summary and the plans as run. Returns the report's path."""
    summary = result.summary()
    unit = f"{summary['currency']} at {summary['price_year']} prices"
    rows = [(name, text.format(money=unit)) for name, text in _CONTENTS.items()]
    tables = {"contents": pd.DataFrame(rows, columns=["table", "contents"])}
    tables |= {name: getattr(result, name) for name in ("designs", "cohorts", "cost", "top_ups")}
    tables["rivals"] = findings.rival_table(result)[0]
    plans = dict(zip(_PLAN_FILES, map(plan_text, result.plans), strict=False))
    return write_bundle(
        folder,
        compare_page(result),
        tables,
        summary,
        plans,
        _PLAN_FILES,
        layout=COMPARE,
        plan=result.plans[0],
    )
