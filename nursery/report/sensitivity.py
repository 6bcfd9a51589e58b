"""The report of a sensitivity analysis: what moves each answer, and which conclusions turn."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from nursery.analysis.sensitivity import SURE, Sensitivity, is_sure, sign_of
from nursery.plan.cases import STEPS, case_title
from nursery.plan.saving import plan_text
from nursery.report import style
from nursery.report.bundle import Bundle
from nursery.report.charts import money_unit
from nursery.report.labels import design_name
from nursery.report.layouts.assumptions import SENSITIVITY
from nursery.report.page import Board, Page, Section, texts
from nursery.report.style import Chart, axis, chart
from nursery.report.terms import opening_capital, rests_on
from nursery.report.text import Column, Scale, cell, money, percent, points, prices, signed
from nursery.wording import listed, say, sentences

TABLE_NOTE = say(
    "Pensions are medians, as shares of final salary. The sure pension is the change in members' "
    "mean certainty equivalent, which counts every payment at launch prices. Calls are the mean "
    "total. Gains are over individual DC."
)
_SOLVED_AGAIN = say(
    "Each case changes one assumption, and runs the plan as if that had been assumed from the "
    "start: a glide path, a fair cap and annuity prices all follow it. Several may be wrong at "
    "once. For a surprise after the terms are set, run `nursery stress`."
)


def _titles(rows: pd.DataFrame) -> list[str]:
    return [case_title(*case) for case in zip(rows["assumption"], rows["change"], strict=True)]


def _varies(result: Sensitivity, figure: str) -> bool:
    values = result.rows[figure]
    return bool(values.max() - values.min() > 1e-9 * max(values.abs().max(), 1))


def _has_rival(result: Sensitivity) -> bool:
    return bool(result.rows["against_dc"].notna().any())


def _span(result: Sensitivity, figure: str, show: Callable[[float], str]) -> str:
    """The lowest and the highest of a figure, each with its case."""
    if not _varies(result, figure):
        return say("No case changes that.")
    values, titles = result.rows[figure], [say("as it stands"), *_titles(result.rows[1:])]
    low, high = int(values.argmin()), int(values.argmax())
    return say(
        "It runs from {low} ({low_case}) to {high} ({high_case}).",
        low=show(values[low]),
        low_case=titles[low],
        high=show(values[high]),
        high_case=titles[high],
    )


def _retires(result: Sensitivity, age: int) -> int:
    start = result.plan.simulation.start_year
    return max(start - age + result.plan.members.retirement_age, start + 1)


def _pension_finding(result: Sensitivity) -> str:
    base = result.rows.iloc[0]
    if np.isnan(base["replacement_rate"]):
        return say("The headline cohort earns no salary, so it has no replacement rate.")
    headline = say(
        "For the cohort aged {age} at launch, the median first pension is {rate} of final salary.",
        age=result.age,
        rate=percent(base["replacement_rate"]),
    )
    text = sentences(headline, _span(result, "replacement_rate", percent))
    if result.last_age == result.age or np.isnan(base["last_cohort_replacement_rate"]):
        return text
    last = say(
        "For the last cohort, which retires in {year}, it is {rate}.",
        year=_retires(result, result.last_age),
        rate=percent(base["last_cohort_replacement_rate"]),
    )
    return sentences(text, last, _span(result, "last_cohort_replacement_rate", percent))


def _call_finding(result: Sensitivity) -> str:
    base, plan = result.rows.iloc[0], result.plan
    opening = opening_capital(plan, base["opening_capital"])
    if not result.rows["chance_of_any_call"].any():
        return sentences(opening, say("The sponsor is not called on in any scenario of any case."))
    return sentences(
        opening,
        say(
            "The chance of a call on the sponsor within {years} years is {chance}.",
            years=plan.simulation.years,
            chance=percent(base["chance_of_any_call"]),
        ),
        _span(result, "chance_of_any_call", percent),
        say(
            "The mean total of calls is {amount}.",
            amount=money(base["mean_calls"], plan.members.currency),
        ),
        _span(result, "mean_calls", lambda amount: money(amount, plan.members.currency)),
    )


def _cut_finding(result: Sensitivity) -> Iterator[str]:
    if "chance_of_cut" in result.rows:
        opening = say(
            "The chance that benefits are cut within {years} years is {chance}.",
            years=result.plan.simulation.years,
            chance=percent(result.rows["chance_of_cut"][0]),
        )
        yield Board.ANSWER(opening, _span(result, "chance_of_cut", percent))


def _turns(result: Sensitivity, figure: str) -> Iterator[str]:
    """Whether the sign of a gain over DC is known, and whether it lasts through every case."""
    rows, changes = result.rows, result.sign_changes[result.sign_changes["figure"] == figure]
    gains, errors = rows[figure], rows[f"{figure}_standard_error"]
    if not any(map(sign_of, gains)):
        return
    sure = np.array(list(map(is_sure, gains, errors)))
    if not sure[0]:
        yield say("As the plan stands it is within sampling error of zero, so it has no sure sign.")
        losing, gaining = (_titles(rows[sure & side]) for side in (gains < 0, gains > 0))
        if losing and gaining:
            yield say(
                "The conclusion depends on the assumptions: beyond sampling error, it is a loss "
                "with {losing}, and a gain with {gaining}.",
                losing=listed(losing, "and"),
                gaining=listed(gaining, "and"),
            )
        elif losing:
            yield say("It is a sure loss with {cases}.", cases=listed(losing, "and"))
        elif gaining:
            yield say("It is a sure gain with {cases}.", cases=listed(gaining, "and"))
        return
    for beyond, found in reversed(list(changes.groupby("beyond_sampling_error"))):
        cases = listed(
            (
                say("{case} ({gain})", case=title, gain=signed(gain, 2))
                for title, gain in zip(_titles(found), found["value"], strict=True)
            ),
            "and",
        )
        yield (
            say("The sign changes, beyond sampling error, with {cases}.", cases=cases)
            if beyond
            else say("The sign changes, but within sampling error, with {cases}.", cases=cases)
        )
    kept = gains * gains[0] >= 0
    if (unsure := kept & ~sure).any():
        cases = listed(_titles(rows[unsure]), "and")
        yield say("It comes within sampling error of zero with {cases}.", cases=cases)
    elif changes.empty:
        yield say("The sign holds in every case.")


def _gain_findings(result: Sensitivity) -> Iterator[str]:
    if not _has_rival(result):
        yield Board.GAINS(
            say("This plan is individual DC itself, so it has no gain over DC.")
            if result.plan.design == "dc"
            else say("The gain over individual DC could not be worked out for this plan.")
        )
        return
    base = result.rows.iloc[0]
    openings = {
        "against_dc": say(
            "Against individual DC, at a risk aversion of {risk_aversion:g}, members' mean gain in "
            "certainty-equivalent pension is {gain} (standard error {error}).",
            risk_aversion=result.risk_aversion,
            gain=signed(base["against_dc"], 2),
            error=points(base["against_dc_standard_error"], 2),
        ),
        "headline_against_dc": say(
            "For the cohort aged {age} at launch, the gain over DC is {gain}.",
            age=result.age,
            gain=signed(base["headline_against_dc"]),
        ),
        "worst_cohort_gain": say(
            "For the worst-off cohort, born in {year}, the gain over DC is {gain}.",
            year=result.plan.simulation.start_year - int(base["worst_cohort_age"]),
            gain=signed(base["worst_cohort_gain"]),
        ),
    }
    for figure, opening in openings.items():
        yield Board.GAINS(opening, _span(result, figure, signed), *_turns(result, figure))
    caution = say(
        "These gains do not charge members for the sponsor's capital or its calls, nor for any "
        "deficit left at the end: `nursery compare` shows the cost. Each case has its own "
        "worst-off cohort."
    )
    if result.plan.design != "dc":
        yield Board.BASIS(caution)


def _missing(result: Sensitivity) -> Iterator[str]:
    """A range that leaves cases out looks narrower than it is, so this comes first."""
    if result.left_out:
        yield say(
            "The ranges below leave out {cases}. The notes say why.",
            cases=listed((each.title for each in result.left_out), "and"),
        )


def findings(result: Sensitivity) -> list[str]:
    return [
        *map(Board.ANSWER, _missing(result)),
        Board.ANSWER(_pension_finding(result)),
        Board.COST(_call_finding(result)),
        *_cut_finding(result),
        *_gain_findings(result),
        Board.BASIS(_SOLVED_AGAIN),
        rests_on(result.plan),
    ]


def tornado(
    rows: pd.DataFrame,
    values: "pd.Series[float]",
    title: str,
    tickformat: str,
    scale: Scale | None = None,
) -> Chart:
    """Bars from the first of `values` to each of the others, with the widest pair on top.

    An assumption's two bars lie side by side, since both may point the same way.
    """
    base, cases = values[0], rows.assign(value=values)[1:]
    spans = cases.groupby("assumption")["value"].agg(lambda ends: np.ptp([base, *ends]))
    order, traces = list(spans.sort_values(ascending=False, kind="stable").index), []
    for name, colour, side in (
        (say("Assumption lowered"), style.ORANGE, cases[cases["change"] < 0]),
        (say("Assumption raised"), style.BLUE, cases[cases["change"] > 0]),
    ):
        places = [order.index(assumption) for assumption in side["assumption"]]
        shown = [(scale.figure if scale else cell)(value, tickformat) for value in side["value"]]
        more = {"orientation": "h", "base": float(base), "text": shown, "textposition": "outside"}
        more |= {"cliponaxis": False, "hovertext": _titles(side), "hoverinfo": "text"}
        traces.append(style.bars(side["value"] - base, places, name, colour, **more))
    labels = [
        say("{assumption}, ±{size}", assumption=STEPS[name].title, size=STEPS[name].amount)
        for name in order
    ]
    low, high = values.min(), values.max()
    room = 0.12 * (high - low)
    plan = {"type": "line", "x0": base, "x1": base, "yref": "paper", "y0": 0, "y1": 1}
    return chart(
        traces,
        axis(
            title, tickformat, range=[low - room, high + room], zerolinecolor=style.RED, scale=scale
        ),
        axis("", tickvals=list(range(len(order))), ticktext=labels, autorange="reversed")
        | {"zeroline": False, "showgrid": False},
        shapes=[plan | {"line": {"width": 1.5, "color": style.GREY}}],
        hovermode="closest",
        height=130 + 40 * len(order),
    )


def case_table(result: Sensitivity) -> tuple[pd.DataFrame, dict[str, Column]]:
    """A row for each case, and those of its columns that say anything of this plan."""
    rows = result.rows
    scale = Scale(rows["mean_calls"].max())
    changes = rows[["against_dc", "worst_cohort_gain"]].assign(
        equivalent=rows["certainty_equivalent"] / rows["certainty_equivalent"][0] - 1
    )
    table = rows.assign(
        case=texts([say("As it stands"), *_titles(rows[1:])]),
        mean_calls=texts(scale.figure(calls, ",.2f") for calls in rows["mean_calls"]),
        **{name: [signed(change) for change in changes[name]] for name in changes.columns},
    )
    columns = {
        "case": Column(say("Case")),
        "replacement_rate": Column(say("Pension, aged {age}", age=result.age), ".1%"),
        "last_cohort_replacement_rate": Column(say("Last cohort"), ".1%"),
        "equivalent": Column(say("Sure pension"), "s"),
    }
    if rows["chance_of_any_call"].any():
        calls = say("Calls, {unit}", unit=scale.unit(result.plan.members.currency))
        columns["chance_of_any_call"] = Column(say("Chance of a call"), ".1%")
        columns["mean_calls"] = Column(calls, "s")
    if "chance_of_cut" in rows:
        columns["chance_of_cut"] = Column(say("Chance of a cut"), ".1%")
    if _has_rival(result):
        columns["against_dc"] = Column(say("Mean gain"), "s")
        columns["worst_cohort_gain"] = Column(say("Worst cohort"), "s")
    return table, columns


def _sections(result: Sensitivity) -> Iterator[Section]:
    rows, age = result.rows, result.age
    scale = Scale(rows["mean_calls"].max())
    last = _retires(result, result.last_age)
    titles = {
        "replacement_rate": say("Median replacement rate, aged {age} at launch", age=age),
        "last_cohort_replacement_rate": say(
            "Median replacement rate, retiring in {year}", year=last
        ),
        "chance_of_any_call": say("Chance of a call on the sponsor"),
        "mean_calls": say("Mean total of calls ({unit})", unit=money_unit(result.plan, scale)),
        "chance_of_cut": say("Chance of a cut in benefits"),
        "against_dc": say("Members' mean gain over DC"),
        "headline_against_dc": say("Gain over DC, aged {age} at launch", age=age),
    }
    charts = {
        figure: tornado(rows, rows[figure], title, ",.2f", scale)
        if figure == "mean_calls"
        else tornado(rows, rows[figure], title, ".1%")
        for figure, title in titles.items()
        if figure in rows and _varies(result, figure)
    }
    for title, text, figures in (
        (
            say("The pension"),
            say(
                "The grey line is the plan as it stands. These are first pensions: one that does "
                "not follow prices can start higher under more inflation, and yet be worth less."
            ),
            ("replacement_rate", "last_cohort_replacement_rate"),
        ),
        (
            say("Calls on the sponsor"),
            say("Into any fund, over the whole projection, with the plan's opening capital."),
            ("chance_of_any_call", "mean_calls"),
        ),
        (say("Cuts in benefits"), say("At any time in the projection."), ("chance_of_cut",)),
        (
            say("The gain over individual DC"),
            say(
                "DC has the same members and each case's assumptions. A bar that crosses zero "
                "turns the conclusion. A gain within {errors:g} standard errors of zero counts as "
                "within sampling error.",
                errors=SURE,
            ),
            ("against_dc", "headline_against_dc"),
        ),
    ):
        if shown := [charts[figure] for figure in figures if figure in charts]:
            yield Section(title, text, shown)
    more = say("The file cases.csv has the standard errors, and the keys that each case sets.")
    text = sentences(TABLE_NOTE, more)
    yield Section(say("Every case"), text, (), *case_table(result))


def subtitle(result: Sensitivity) -> str:
    simulation = result.plan.simulation
    return say(
        "Every case has the same {scenarios:,} scenarios over {years} years. Money is in {unit}.",
        scenarios=simulation.scenarios,
        years=simulation.years,
        unit=prices(result.plan.members.currency, simulation.start_year),
    )


def sensitivity_page(result: Sensitivity) -> Page:
    def span(figure: str, show: Callable[[float], str]) -> str:
        values = result.rows[figure]
        return say("{low} to {high}", low=show(values.min()), high=show(values.max()))

    label = say("Median replacement rate, aged {age} at launch", age=result.age)
    figures = [(span("replacement_rate", percent), label)]
    if result.rows["chance_of_any_call"].any():
        label = say("Chance of a call on the sponsor")
        figures.append((span("chance_of_any_call", percent), label))
    if _has_rival(result):
        figures.append((span("against_dc", signed), say("Members' mean gain over DC")))
    return Page(
        title=say("{name}: sensitivity to the assumptions", name=design_name(result.plan.name)),
        subtitle=subtitle(result),
        figures=figures,
        findings=findings(result),
        question=say("How far do the answers move if one of the main assumptions is wrong?"),
        notices=result.notices,
        sections=list(_sections(result)),
    )


def sensitivity_bundle(result: Sensitivity) -> Bundle:
    tables = {"cases": result.rows, "sign_changes": result.sign_changes}
    page, extra = sensitivity_page(result), {"plan.toml": plan_text(result.plan)}
    return Bundle(page, tables, result.summary(), extra, layout=SENSITIVITY, plan=result.plan)
