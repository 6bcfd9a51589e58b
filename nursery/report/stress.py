"""The report of a stress test: its findings, its charts and its page."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter

import pandas as pd

from nursery.analysis.stress.shocks import YIELD_MATURITY
from nursery.analysis.stress.stress import Stress
from nursery.report import style
from nursery.report.bundle import Bundle, contents_table
from nursery.report.charts import money_axis
from nursery.report.cohorts import NEGLIGIBLE
from nursery.report.labels import colour, design_name, label, subject, variant
from nursery.report.layouts.analyses import STRESS
from nursery.report.page import Board, Page, Section
from nursery.report.style import Chart, axis, band, bars, chart, line
from nursery.report.terms import opening_capital, rests_on
from nursery.report.text import Column, money, percent, prices, rate, signed
from nursery.wording import Text, say, say_count, sentences


def shock_title(shock: str, size: float) -> Text:
    """Such as "Equities fall by 40%"."""
    by, points = rate(abs(size)), {"years": YIELD_MATURITY, "size": 100 * abs(size)}
    count = 1 if abs(size) == 0.01 else 2
    usual, opposite = {
        "crash": (say("Equities fall by {size}", size=by), say("Equities rise by {size}", size=by)),
        "rate_fall": (
            say_count(
                "{years}-year yields fall by {size:.4g} point",
                "{years}-year yields fall by {size:.4g} points",
                count,
                **points,
            ),
            say_count(
                "{years}-year yields rise by {size:.4g} point",
                "{years}-year yields rise by {size:.4g} points",
                count,
                **points,
            ),
        ),
        "inflation": (say("Prices jump by {size}", size=by), say("Prices fall by {size}", size=by)),
        "longevity": (
            say("Death rates fall by {size}", size=by),
            say("Death rates rise by {size}", size=by),
        ),
    }[shock]
    return usual if size >= 0 else opposite


def _parties(result: Stress) -> list[str]:
    """The funds that the sponsor stands behind, and the sponsor."""
    columns = list(result.absorbed.columns)
    return columns[columns.index("members_loss") + 2 : columns.index("chance_of_call") : 2]


def _rows(table: pd.DataFrame, shock: str) -> pd.DataFrame:
    return table[table["shock"] == shock]


def _cases(
    result: Stress, shock: str
) -> Iterator[tuple[tuple[str, str, str], pd.DataFrame, "pd.Series[float]"]]:
    """Each design's look, losses by age and parties; and last, the plan's for a shock at launch."""
    losses = _rows(result.losses, shock)
    for _, row in _rows(result.absorbed, shock).iterrows():
        yield variant(row["design"]), losses[losses["design"] == row["design"]], row
    if result.losses_at_launch is not None and result.absorbed_at_launch is not None:
        name = say("The plan, shock in {year}", year=result.plan.simulation.start_year)
        row = _rows(result.absorbed_at_launch, shock).iloc[0]
        yield (name, "#1F2933", "dashdot"), _rows(result.losses_at_launch, shock), row


def loss_by_age(result: Stress, shock: str) -> Chart:
    """Each design's mean loss by age, with the plan's range."""
    cases, fill = list(_cases(result, shock)), style.translucent(style.BLUE, 0.13)
    own = cases[0][1]
    traces = band(own["age"], own["p5"], own["p95"], say("The plan, 9 in 10 scenarios"), fill)
    traces += [line(rows["age"], rows["loss"], *look) for look, rows, _ in cases]
    return chart(
        traces,
        axis(say("Age in the year of the shock"), "d"),
        axis(say("Loss of real pension"), ".2~%", rangemode="tozero"),
    )


def absorbed_by_party(result: Stress, shock: str) -> list[Chart]:
    """What the funds and the sponsor lose under each design; no chart if they lose nothing."""
    cases = list(_cases(result, shock))
    amounts = pd.DataFrame([row[_parties(result)] for _, _, row in cases]).astype(float)
    if not amounts.round(2).any(axis=None):
        return []
    largest = amounts.abs().max().max()
    names = [look[0] for look, _, _ in cases]
    traces = [bars(names, amounts[p], label(p), colour(p)) for p in _parties(result)]
    return [chart(traces, axis(""), money_axis(result.plan, largest), height=300)]


def design_table(result: Stress, shock: str) -> tuple[pd.DataFrame, dict[str, Column]]:
    """A row for each design, with the loss at a few ages; and its columns."""
    members, shown = result.plan.members, result.losses["age"].unique()
    last, span = members.retirement_age - 1, members.retirement_age - members.entry_age
    wanted = (last - 3 * span // 4, last - 2 * span // 5, last, last + 11)
    ages = sorted({int(shown[abs(shown - at).argmin()]) for at in wanted})
    columns = {
        "design": Column(say("Design")),
        **{f"age_{age}": Column(say("Age {age}", age=age), ".1%") for age in ages},
        "all_ages": Column(say("All ages"), ".1%"),
        **{party: Column(label(party), "s") for party in _parties(result)},
    }
    rows = [
        [
            look[0],
            *losses.set_index("age")["loss"].reindex(ages),
            row["members_loss"],
            *(money(row[party]) for party in _parties(result)),
        ]
        for look, losses, row in _cases(result, shock)
    ]
    return pd.DataFrame(rows, columns=list(columns), dtype=object), columns


def _ages_at(loss: "pd.Series[float]", level: float) -> Text:
    ages = loss.index[loss == level]
    if len(ages) == 1:
        return say("age {age}", age=ages[0])
    return say("ages {first} to {last}", first=ages.min(), last=ages.max())


def answer(losses: pd.DataFrame, mean: float) -> Text:
    if losses["loss"].abs().max() < NEGLIGIBLE:
        return say("Members' real pensions do not change.")
    if mean >= 0:
        return say(
            "Over all ages, members lose {share} of their real pensions.", share=percent(mean)
        )
    return say("Over all ages, members gain {share} of their real pensions.", share=percent(-mean))


def gains_and_losses(losses: pd.DataFrame) -> Text:
    """The ages at either end."""
    loss, told = losses.set_index("age")["loss"].round(9), []
    if loss.max() >= 10 * NEGLIGIBLE:
        fields = {"ages": _ages_at(loss, loss.max()), "share": percent(loss.max())}
        told.append(say("The largest loss is {share}, at {ages}.", **fields))
    if loss.min() <= -10 * NEGLIGIBLE:
        fields = {"ages": _ages_at(loss, loss.min()), "share": percent(-loss.min())}
        told.append(say("The largest gain is {share}, at {ages}.", **fields))
    return sentences(*told)


def capital(result: Stress) -> Text:
    return opening_capital(result.plan, result.opening_capital)


def sponsors_cost(result: Stress, row: "pd.Series[float]", last_year: int) -> Text:
    told = []
    for party in (party for party in _parties(result) if round(row[party], 2)):
        amount = money(abs(row[party]), result.plan.members.currency)
        told.append(
            say("{party} loses {amount}.", party=subject(party), amount=amount)
            if row[party] > 0
            else say("{party} gains {amount}.", party=subject(party), amount=amount)
        )
    if not (row["chance_of_call"] or row["unshocked_chance_of_call"]):
        none = say("No scenario has a call on the sponsor by {year}.", year=last_year)
        return sentences(*told, none)
    calls = say(
        "The chance of a call on the sponsor between the shock and {year} is {shocked}, against "
        "{unshocked} without it.",
        year=last_year,
        shocked=percent(row["chance_of_call"]),
        unshocked=percent(row["unshocked_chance_of_call"]),
    )
    return sentences(*told, calls)


@dataclass(frozen=True)
class _Dated:
    """A shock in one year, told part by part. `harm` is to members, and `cost` to the sponsor."""

    when: Text
    told: dict[Board, Text]
    harm: float
    cost: tuple[float, float]


def _dated(result: Stress, shock: str) -> Iterator[_Dated]:
    """The shock in its year, and at launch if that was run."""
    title, cases = shock_title(shock, result.sizes[shock]), list(_cases(result, shock))
    dated = {result.year: cases[0]}
    if result.losses_at_launch is not None:
        dated[result.plan.simulation.start_year] = cases[-1]
    for year, (_, losses, row) in dated.items():
        told = {
            Board.ANSWER: answer(losses, row["members_loss"]),
            Board.GAINS: gains_and_losses(losses),
            Board.COST: sponsors_cost(result, row, result.last_year - result.year + year),
        }
        when = say("{shock} at the end of {year}.", shock=title, year=year)
        cost = round(row.get("sponsor", 0.0), 2), row[_parties(result)].sum()
        yield _Dated(when, told, row["members_loss"], cost)


def findings(result: Stress, shock: str) -> list[str]:
    return [sentences(each.when, *each.told.values()) for each in _dated(result, shock)]


def _page_findings(result: Stress) -> Iterator[str]:
    """The board sees each shock in the year that is worse for the party in question."""
    for shock in result.sizes:
        dates = list(_dated(result, shock))
        harsh, dear = max(dates, key=attrgetter("harm")), max(dates, key=attrgetter("cost"))
        for each in dates:
            rest = []
            for part, text in each.told.items():
                if each is not (dear if part is Board.COST else harsh):
                    rest.append(text)
                elif text:
                    yield part(each.when, text)
            if any(rest):
                yield sentences(each.when, *rest)


def _basis(result: Stress) -> Text:
    alone = say(
        "Each shock comes alone, on top of every scenario, and is measured against the same "
        "scenario without it. How likely it is plays no part."
    )
    dates = say(
        "This page gives the year that is worse for members, or for the sponsor. The further "
        "findings give the other."
    )
    return Board.BASIS(alone, None if result.losses_at_launch is None else dates)


def subtitle(result: Stress) -> Text:
    simulation = result.plan.simulation
    when = say(
        "Each shock comes at the end of {year}, in {scenarios:,} scenarios. Money is in {unit}.",
        year=result.year,
        scenarios=simulation.scenarios,
        unit=prices(result.plan.members.currency, simulation.start_year),
    )
    early = say(
        "A plan may have built up a surplus by then, so each is also tried in {year}.",
        year=simulation.start_year,
    )
    return sentences(when, None if result.losses_at_launch is None else early)


def _method(result: Stress) -> Section:
    told = [
        say(
            "A loss is the fall in all the real pensions that an age can still expect, against the "
            "same design in the same scenario without the shock. A gain is negative. The funds' "
            "and the sponsor's losses are real-world means over the {years} years that follow, "
            "discounted to the shock.",
            years=result.last_year - result.year,
        )
    ]
    tried = set(result.absorbed["design"])
    if "without_lifecycle" in tried:
        told.append(
            say(
                "Without lifecycle, every age holds the plan's overall portfolio and nothing is "
                "lent."
            )
        )
    if "with_profits" in tried:
        told.append(
            say(
                "With-profits lets {share} of each pension move with the funding ratio.",
                share=rate(result.variable_share),
            )
        )
    if "without_levelling" in tried:
        told.append(say("A collar is priced again for each design."))
    return Section(say("How to read this"), sentences(*told))


def _figures(result: Stress) -> Iterator[tuple[str, str]]:
    for shock, size in result.sizes.items():
        (_, _, row), *others = _cases(result, shock)
        fields = {"shock": shock_title(shock, size), "year": result.year}
        text = say("{shock} in {year}: change in real pensions, over all ages", **fields)
        if result.losses_at_launch is not None:
            text = say(
                "{shock} in {year}: change in real pensions, over all ages ({early} in {launch})",
                early=signed(-others[-1][2]["members_loss"]),
                launch=result.plan.simulation.start_year,
                **fields,
            )
        yield signed(-row["members_loss"]), text


def stress_page(result: Stress) -> Page:
    sections = [
        Section(
            shock_title(shock, size),
            say("The loss of real pension by age, and what the funds and the sponsor absorb."),
            [loss_by_age(result, shock), *absorbed_by_party(result, shock)],
            *design_table(result, shock),
        )
        for shock, size in result.sizes.items()
    ]
    told = [Board.COST(capital(result)), *_page_findings(result)]
    if not Page("", findings=told).part(Board.GAINS):
        told.append(Board.GAINS(say("No age gains or loses by any of these shocks.")))
    return Page(
        title=say("{plan}: stress tests", plan=design_name(result.plan.name)),
        subtitle=subtitle(result),
        figures=list(_figures(result)),
        findings=[*told, _basis(result), rests_on(result.plan)],
        question=say("When a shock comes, who bears it: members, the funds or the sponsor?"),
        notices=result.notices,
        sections=[*sections, _method(result)],
    )


def stress_bundle(result: Stress) -> Bundle:
    summary = result.summary()
    early = say("The same for the plan alone, with the shock at the end of its first year.")
    contents = {
        "losses": say(
            "By shock, design and age in the year of the shock: the fall in expected real "
            "pensions, as a share. loss is the mean over scenarios; p5 and p95 are percentiles."
        ),
        "absorbed": say(
            "By shock and design. members_loss is the share lost by all ages together. The funds' "
            "and the sponsor's columns are mean losses in {unit}, discounted at cash to the shock. "
            "Gains are negative.",
            unit=prices(summary["currency"], summary["price_year"]),
        ),
        "losses_at_launch": early,
        "absorbed_at_launch": early,
    }
    tables = {"contents": contents_table(contents, result.tables), **result.tables}
    return Bundle(stress_page(result), tables, summary, layout=STRESS, plan=result.plan)
