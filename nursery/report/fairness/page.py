"""The page and the folder."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from nursery.analysis.fairness import FairnessResult
from nursery.designs.nursery.joining import YIELD_TERM
from nursery.plan.saving import plan_text
from nursery.report.bundle import write_bundle
from nursery.report.charts import money_axis
from nursery.report.fairness import charts
from nursery.report.fairness.findings import findings, percent, settled, signed
from nursery.report.layouts.analyses import FAIRNESS
from nursery.report.page import Page, Section
from nursery.report.text import heading

_CONTENTS = {
    "cohorts": "Generational accounts of the cohorts that convert within the projection; age is at "
    "launch. Market values at launch in {currency}, for the whole cohort. A gain is positive. "
    "subsidies_cut is a loss that levelling already includes.",
    "other_cohorts": "The same, up to the horizon, for cohorts still saving then, and the "
    "with-profits of those retired at launch.",
    "parties": "Each party's market value at launch in {currency}. The totals add up to zero.",
    "welfare": "By cohort, as paid. certainty_equivalent and individual_dc are a member's sure "
    "yearly pension in {money}. The other columns are each mechanism's gain, as a share.",
    "mechanisms": "Each mechanism's mean gain in the certainty-equivalent pension, by group of "
    "cohorts and by treatment of the sponsor's capital and the buffer left.",
    "spread": "Gaps between cohorts' replacement rates within a scenario; p5 to p95 are across "
    "scenarios.",
    "funded_status": "By cohort and date: the replacement rate that could be locked in, over the "
    "target.",
    "joining": "One later joiner, by the real yield on joining. Values are put less call, as a "
    "share of the account's value. Floors and caps are yearly real rates.",
    "cuts": "By cohort: the real-world chance of a cut, and a member's mean loss in {money}.",
}


def _account_sections(result: FairnessResult) -> Iterator[Section]:
    tables = result.tables
    still_open = int((tables["other_cohorts"]["status"] == "open").sum())
    yield Section(
        "What each generation gains or pays",
        "The market value at launch of each mechanism, on scenarios that played no part in setting "
        "the collar. Neighbouring cohorts share scenarios, so their errors move together."
        + bool(still_open)
        * f" The {still_open} cohorts still saving at the horizon count in the totals below.",
        [charts.accounts_chart(tables["cohorts"])],
    )
    parties = tables["parties"]
    parties = parties[(parties["value"] != 0) | (parties["item"] == "total")]
    alone = parties.groupby("party")["item"].transform("size") == 2
    parties = parties[~alone | (parties["item"] != "total")]
    divisor, unit = money_axis(result.plan, parties["value"].abs().max() / 10)
    yield Section(
        "The parties add up to zero",
        f"Each is valued from its own flows ({unit}). The funds are shown with what they hold at "
        "the horizon, beyond the pensions they owe.",
        table=parties.assign(
            party=parties["party"].map(heading),
            item=parties["item"].replace(charts.LABELS).map(heading),
            value=parties["value"] / divisor,
            standard_error=parties["standard_error"] / divisor,
        ),
        formats={"party": "", "item": "", "value": ",.1f", "standard_error": ",.1f"},
    )
    if tables["cohorts"]["subsidies_cut"].any():
        yield Section(
            "Who loses when subsidies are cut",
            "An empty buffer pays less than the floor promised. The market value of that loss is "
            "high beside its chance, because it falls in bad times.",
            [charts.cuts_chart(tables["cohorts"], tables["cuts"])],
        )
    if "joining" in tables:
        yield Section(
            "Choosing when to join",
            f"For a member who joins in {tables['joining']['entry_year'].iloc[0]}, by the "
            f"{YIELD_TERM}-year real yield then. Terms fixed at launch are fair only on average: "
            "low yields make the floor dear. Whiskers are two standard errors.",
            [charts.joining_chart(tables["joining"])],
        )


def _welfare_sections(result: FairnessResult) -> Iterator[Section]:
    mechanisms = result.tables["mechanisms"]
    yield Section(
        "What each mechanism does for welfare",
        "The certainty-equivalent pension is the sure, index-linked pension that a member would "
        "take in place of the plan's. Bequests are left out. Mechanisms are switched on in the "
        "order of the table. The chart shows pensions as paid; the table is the mean over members, "
        "with the buffer settled. The payout fund's surplus is not credited to members.",
        [charts.welfare_chart(result.tables["welfare"])],
        settled(mechanisms).assign(mechanism=mechanisms["mechanism"].map(charts.LABELS)),
        {"mechanism": "", "gain": ".2%", "standard_error": ".2%"},
    )
    if len(rows := mechanisms[mechanisms["mechanism"] == "levelling"]):
        yield Section(
            "Levelling's gain depends on who owns the buffer",
            "Members can be charged for the sponsor's capital and top-ups, credited with the "
            "buffer left at the horizon, both (settled) or neither (as paid). Each is done at "
            "market value, in proportion to pensions. Whiskers are two standard errors.",
            [charts.treatments_chart(rows)],
        )


def _outcome_sections(result: FairnessResult, age: int, target: float) -> Iterator[Section]:
    spread, funded = result.tables["spread"], result.tables["funded_status"]
    if len(spread):
        yield Section(
            "The gap between generations within a scenario",
            "In replacement rates, among full careers where there are two or more. The largest "
            "step is between neighbouring years of birth. Percentiles are across scenarios.",
            table=spread.sort_values("measure", kind="stable").assign(
                measure=spread["measure"].map(heading)
            ),
            formats={"measure": "", "levelling": "", "p5": ".1%", "p50": ".1%", "p95": ".1%"},
        )
    if len(funded):
        career = bool(((funded["age"] == age) & (funded["stage"] == "saving")).any())
        yield Section(
            f"Funded status against a pension of {percent(target)} of final salary",
            "The pension that the balance and future contributions could lock in, over the target. "
            "Each generation is shown at conversion."
            + career
            * f" The second chart follows the cohort aged {age} at launch up to that day.",
            [charts.funded_by_cohort(funded)] + [charts.funded_by_age(funded, age)] * career,
        )


def fairness_page(result: FairnessResult) -> Page:
    summary, cohorts = result.summary(), result.tables["cohorts"]
    gains = settled(result.tables["mechanisms"]).set_index("mechanism")["gain"]
    return Page(
        title=f"{summary['name']}: who gains and who pays",
        subtitle=f"{summary['valuation_scenarios']:,} risk-neutral and {summary['scenarios']:,} "
        f"real-world scenarios over {result.plan.simulation.years} years. Money is in "
        f"{summary['currency']} at {summary['price_year']} prices.",
        figures=[
            (
                f"{len(summary['unfair_ages'])} of {len(cohorts)}",
                "cohorts gain or lose by levelling",
            ),
            (
                signed(gains["all"]),
                "certainty-equivalent pension, against DC with no annuity margin",
            ),
            (f"{summary['zero_sum_error']:.0e}", "relative gap in the parties' sum"),
        ],
        findings=findings(result),
        notices=result.notices,
        sections=[
            *_account_sections(result),
            *_welfare_sections(result),
            *_outcome_sections(result, summary["reference_age"], summary["target"]),
        ],
    )


def write_fairness(result: FairnessResult, folder: Path) -> Path:
    """Write the report, its tables, the summary and the plan. Returns the report's path."""
    summary = result.summary()
    currency = summary["currency"]
    units = {"currency": currency, "money": f"{currency} at {summary['price_year']} prices"}
    rows = [(name, _CONTENTS[name].format(**units)) for name in result.tables]
    tables = {"contents": pd.DataFrame(rows, columns=["table", "contents"]), **result.tables}
    extra = {"plan.toml": plan_text(result.plan)}
    return write_bundle(folder, fairness_page(result), tables, summary, extra, layout=FAIRNESS)
