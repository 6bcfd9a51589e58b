"""The report of a run."""

import functools
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from nursery.analysis.run import Result
from nursery.outputs import Content, drafting
from nursery.plan.saving import plan_text
from nursery.report import by_scenario, charts
from nursery.report.bundle import write_bundle
from nursery.report.columns import contents
from nursery.report.findings import findings, headline_figures, who
from nursery.report.layouts.run import RUN
from nursery.report.page import Page, Section
from nursery.report.total_income import total_income_section
from nursery.wording import say


def _member_sections(result: Result) -> Iterator[Section]:
    tables, plan, terms = result.tables, result.plan, result.summary()["levelling"]
    yield Section(
        "The pension of each generation",
        "The first year's pension as a share of final salary, for men and women together. Those "
        "who retire soon depend mostly on what they hold at launch, and later ones on the returns "
        "that the opening yield curve implies for their years.",
        [charts.replacement_fan(tables["cohorts"])],
    )
    if "public" in tables:
        yield total_income_section(result)
    yield Section(
        "With and without levelling",
        f"The range of pensions for {who(result)}. Levelling bounds the balance, not the pension, "
        "which also depends on wages and on annuity prices at retirement.",
        [charts.distribution(tables["distribution"])],
    )
    lends = bool(tables["lending"]["lent"].any())
    yield Section(
        "What each age holds, and who lends to whom" if lends else "What each age holds",
        "The portfolio at each age."
        + lends
        * (
            " The young borrow their elders' hedging bonds, shown below zero, and pay what those "
            "bonds earn. The second chart shows the mean amounts."
        ),
        [charts.glide_path(tables["glide_path"])]
        + [charts.lending(plan, tables["lending"])] * lends,
    )
    if "collar" in tables and plan.levelling.rule == "reserve":
        yield Section(
            say("What a collar would cost in place of the levy"),
            say(
                "For {member}. This plan has no cap. With no levy, each floor would need the cap "
                "shown, and would leave the expected return shown.",
                member=who(result),
            ),
            [charts.cap_against_floor(tables["cap_against_floor"], terms["floor"], terms["cap"])],
        )
    elif "collar" in tables:
        yield Section(
            "The cap that pays for the floor",
            f"For {who(result)}. A higher floor needs a lower cap and lowers the expected return, "
            "until the two meet at the risk-free return. The second chart shows each generation's "
            "terms.",
            [
                charts.cap_against_floor(tables["cap_against_floor"], terms["floor"], terms["cap"]),
                charts.caps_by_cohort(plan, tables["collar"]),
            ],
        )


def _fund_sections(result: Result) -> Iterator[Section]:
    tables, plan = result.tables, result.plan
    called = bool(tables["buffer"]["chance_of_call"].any())
    if called or tables["buffer"]["p95"].any():
        yield Section(
            "The buffer fund and calls on the sponsor",
            "The fund pays subsidies up to the floor, is held in cash and pays nothing back to "
            "the sponsor. "
            + ("The sponsor is called when it runs out." if called else "No scenario has a call."),
            [charts.buffer_fan(plan, tables["buffer"])]
            + [charts.sponsor_calls(plan, tables["buffer"])] * called,
        )
    yield Section(
        "The payout fund",
        "Its bonds are matched to the pensions due, and the risk margin is its cushion. The "
        "ratio is shown before the sponsor makes good any deficit. Its losses never reach the "
        "accounts.",
        [charts.funding_fan(tables["payout"])],
    )
    yield Section(
        "The age from which longevity is pooled",
        "Pooling earlier lets a pensioner spend more, but leaves less to the family after an early "
        "death. The best age has the largest gain less loss; the ages near it are almost as good.",
        [charts.pooling_curves(tables["pooling"])],
    )


def run_page(result: Result) -> Page:
    summary = result.summary()
    assumptions = Section(
        "Assumptions",
        "In every scenario and year the funds' balances match the assets held; the largest gap was "
        f"{summary['checks']['ledger_error']:.0e} of the assets. The file plan.toml reproduces "
        "this run.",
        table=result.tables["assumptions"],
        formats={"assumption": "", "value": "", "meaning": ""},
    )
    return Page(
        title=summary["name"],
        subtitle=f"{summary['scenarios']:,} scenarios over {summary['years']} years. Money is in "
        f"{summary['currency']} at {summary['price_year']} prices.",
        figures=headline_figures(result),
        findings=findings(result),
        notices=result.notices,
        sections=[*_member_sections(result), *_fund_sections(result), assumptions],
    )


def write_run(result: Result, folder: Path, by_scenario_as: Sequence[str] = ()) -> Path:
    """Write a run's report, tables, summary and resolved plan. Returns the report's path."""
    summary = result.summary()
    tables = {"contents": contents(result.tables, summary["currency"], summary["price_year"])}
    extra: dict[str, Content] = {"plan.toml": plan_text(result.plan)}
    with drafting(folder) as scratch:
        for name in by_scenario.write_scenarios(result, scratch.path, by_scenario_as):
            extra[name] = functools.partial(shutil.move, scratch.path / name)
        tables |= result.tables
        return write_bundle(folder, run_page(result), tables, summary, extra, layout=RUN)
