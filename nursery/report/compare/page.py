"""The page and the files of a comparison."""

from collections.abc import Callable, Iterator

from nursery.analysis.compare.basis import MAX_PLANS
from nursery.analysis.compare.compare import Comparison
from nursery.plan.saving import plan_text
from nursery.report.bundle import Bundle, contents_table
from nursery.report.compare import charts, move, tables
from nursery.report.compare.findings import (
    amount,
    basis,
    members_findings,
    rows,
    sponsors_cost,
    who,
)
from nursery.report.layouts.analyses import COMPARE
from nursery.report.limit import against_best_dc, yardstick_sections
from nursery.report.page import Board, Page, Section
from nursery.report.terms import formulas, rests_on
from nursery.report.text import percent, prices, signed
from nursery.wording import Text, listed, say, sentences

_BOARD_PLANS = 3
_PLAN_FILES = tuple(f"plan-{number}.toml" for number in range(1, MAX_PLANS + 1))


def _contents(unit: str) -> dict[str, str]:
    return {
        "designs": say(
            "By design. Replacement rates and the yearly certainty equivalent are the headline "
            "cohort's; mean_gain and the worst cohort are over all cohorts. Costs are market "
            "values in {unit}, and their shares are of payroll. Top-ups are real-world totals in "
            "{unit}, with any deficit at the horizon. Gains and changes are from the first design.",
            unit=unit,
        ),
        "cohorts": say(
            "By design and age at launch: replacement rates, a member's yearly "
            "certainty-equivalent pension and the market value of the whole cohort's benefits, in "
            "{unit}. Gains and changes are from the first design.",
            unit=unit,
        ),
        "cost": say(
            "By design and item: market values in {unit}, and as shares of the market value of "
            "payroll. gross_cost adds up the four items before it; net_cost takes off the surplus.",
            unit=unit,
        ),
        "top_ups": say(
            "By design and year: the chance that the sponsor has paid more than the contributions "
            "by then, and the mean and percentiles of the total so far, in {unit}.",
            unit=unit,
        ),
        "rivals": say("The terms of the rivals."),
    }


def rivals_in_words(result: Comparison) -> Text:
    shared = say("The rivals have the first plan's members, contributions and investment costs.")
    return sentences(shared, formulas(result.rivals))


def _pooled_cost(result: Comparison) -> Text | None:
    words = say(
        "A pooled plan's sponsor pays the gross cost and no more. The gap to its net cost is paid "
        "by later members, or left to them."
    )
    return words if "chance_of_cut" in result.designs else None


def _sections(result: Comparison) -> list[Section]:
    return [
        *(move.section(result, row) for row in move.later_plans(result)),
        Section(
            say("What members get, and what it costs"),
            say(
                "Height is the certainty-equivalent pension of {cohort}. The tick is the sponsor's "
                "gross cost, and the dot is that cost net of the surplus left. Both are for all "
                "cohorts together, and one cohort may get more or less than its share.",
                cohort=who(result),
            ),
            [charts.pension_against_cost(result)],
        ),
        Section(
            say("The range of pensions"),
            say(
                "For {cohort}. Each box holds half of the scenarios, and its whiskers run from the "
                "bad case to the good, each 1 scenario in 20. The certainty equivalent is the "
                "sure, index-linked yearly pension that a member would take instead. ± is one "
                "standard error.",
                cohort=who(result),
            ),
            [charts.replacement_ranges(result)],
            *tables.member_table(result),
        ),
        Section(
            say("Each generation"),
            say(
                "The certainty-equivalent pension by cohort. Those who retire soon owe most of "
                "theirs to the balance they hold at launch. The table sets each design against the "
                "first."
            ),
            [charts.equivalent_by_cohort(result)],
            *tables.cohort_table(result),
        ),
        *yardstick_sections(result),
        Section(
            say("The market value of the sponsor's cost"),
            sentences(
                say(
                    "As a share of the market value of payroll, for the members at launch and "
                    "those who join up to {year}, who all retire within the projection. Taking "
                    "investment risk does not lower the net cost, and raises the gross cost. The "
                    "net cost applies only if the sponsor can claim the surplus.",
                    year=result.last_entry_year,
                ),
                _pooled_cost(result),
            ),
            [charts.cost_by_item(result)],
            *tables.cost_table(result),
        ),
        Section(
            say("The sponsor's risk"),
            say(
                "Top-ups beyond the contributions and the opening capital, in the real world. More "
                "capital lowers their chance, so read the two together. The chart shows the total "
                "so far that 1 scenario in 20 exceeds. The table covers the whole projection, with "
                "any deficit at its end. The payroll at launch is {payroll} a year.",
                payroll=amount(result, result.payroll),
            ),
            [charts.top_ups_by_year(result)],
            *tables.risk_table(result),
        ),
        Section(say("The rivals' terms"), rivals_in_words(result), (), *tables.rival_table(result)),
    ]


def _before_the_board(result: Comparison) -> int:
    """How many designs the first page tells of: the plans, or one plan and its rivals."""
    return len(result.designs) if len(result.plans) == 1 else min(len(result.plans), _BOARD_PLANS)


def _findings(result: Comparison) -> Iterator[str]:
    shown = _before_the_board(result)
    for at, row in enumerate(rows(result)):
        answer, gains = members_findings(result, row)
        told: list[tuple[Callable[[str], str], str]] = [
            (Board.ANSWER, answer),
            (Board.GAINS, gains),
            (Board.COST, sponsors_cost(result, row)),
        ]
        if 0 < at < len(result.plans):
            told += [
                (Board.GAINS, move.gains_and_losses(result, row)),
                # Each plan's own cost is there already, and there is room for only one change.
                (Board.COST if shown == 2 else sentences, move.sponsors_change(result, row)),
            ]
        yield from (part(text) if at < shown else text for part, text in told if text)
    yield from against_best_dc(result)
    yield from (rests_on(result.plans[0]), Board.BASIS(basis(result)))


def _question(result: Comparison) -> Text:
    first, *others = (row["design"] for row in rows(result)[: _before_the_board(result)])
    asked = say(
        "What would members gain or lose, and what would the sponsor pay, with {others} in place "
        "of {first}?",
        others=listed(others, "or"),
        first=first,
    )
    later = say("The further findings tell of the other plans.")
    return sentences(asked, later if len(result.plans) > _BOARD_PLANS else None)


def _figures(result: Comparison) -> Iterator[tuple[str, str]]:
    first, *others = rows(result)
    yield (
        percent(first["replacement_rate_p50"], 0),
        say(
            "{design}: median share of final salary for {cohort}. Costs {cost} of payroll",
            design=first["design"],
            cohort=who(result),
            cost=percent(first["gross_cost_share"]),
        ),
    )
    for row in others:
        yield (
            signed(row["mean_gain"]),
            say(
                "{design}: mean welfare against it; {worst} at worst. Costs {cost} of payroll",
                design=row["design"],
                worst=signed(row["worst_cohort_gain"]),
                cost=percent(row["gross_cost_share"]),
            ),
        )


def compare_page(result: Comparison) -> Page:
    simulation, first = result.plans[0].simulation, rows(result)[0]["design"]
    return Page(
        title=say("{design} against its rivals", design=first)
        if len(result.plans) == 1
        else say("{design} against other designs", design=first),
        subtitle=say(
            "The same {scenarios:,} scenarios over {years} years, and {valued:,} risk-neutral ones "
            "for market values, which cover those who join by {year}. Money is in {unit}.",
            scenarios=simulation.scenarios,
            years=simulation.years,
            valued=result.valuation_scenarios,
            year=result.last_entry_year,
            unit=prices(result.plans[0].members.currency, simulation.start_year),
        ),
        figures=list(_figures(result)),
        findings=list(_findings(result)),
        question=_question(result),
        notices=result.notices,
        sections=_sections(result),
    )


def compare_bundle(result: Comparison) -> Bundle:
    summary = result.summary()
    own = {name: getattr(result, name) for name in ("designs", "cohorts", "cost", "top_ups")}
    own["rivals"] = tables.rival_table(result)[0]
    contents = contents_table(_contents(prices(summary["currency"], summary["price_year"])), own)
    plans = dict(zip(_PLAN_FILES, map(plan_text, result.plans), strict=False))
    sheets, page = {"contents": contents, **own}, compare_page(result)
    return Bundle(page, sheets, summary, plans, _PLAN_FILES, layout=COMPARE, plan=result.plans[0])
