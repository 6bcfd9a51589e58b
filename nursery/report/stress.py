"""The report of a stress test: its findings, its charts and its page."""

from pathlib import Path

import pandas as pd

from nursery.analysis.stress.shocks import YIELD_MATURITY
from nursery.analysis.stress.stress import PLAN, Stress
from nursery.plan.schema import Plan
from nursery.report import style
from nursery.report.bundle import write_bundle
from nursery.report.charts import money_axis
from nursery.report.layouts.analyses import STRESS
from nursery.report.page import Page, Section
from nursery.report.style import Chart, axis, band, bars, chart, line
from nursery.report.text import cell, heading, money

PARTIES = ("buffer", "payout_fund", "sponsor")
_DESIGNS = {
    PLAN: ("The plan", style.BLUE, "solid"),
    "without_lifecycle": ("Without lifecycle", style.RED, "dash"),
    "without_lending": ("Without lending", style.GREEN, "dot"),
    "without_levelling": ("Without levelling", style.ORANGE, "dash"),
    "with_profits": ("With-profits", style.PURPLE, "dot"),
    "guaranteed": ("Guaranteed pensions", style.PURPLE, "dot"),
}
_WORDS = {
    "crash": ("Equities", "fall", "rise"),
    "rate_fall": (f"{YIELD_MATURITY}-year yields", "fall", "rise"),
    "inflation": ("Prices", "jump", "fall"),
    "longevity": ("Death rates", "fall", "rise"),
}
_CONTENTS = {
    "losses": "By shock, design and age in the year of the shock: the fall in expected real "
    "pensions, as a share. loss is the mean over scenarios; p5 and p95 are percentiles.",
    "absorbed": "By shock and design. members_loss is the share lost by all ages together. buffer, "
    "payout_fund and sponsor are mean losses in {money}, discounted at cash to the shock. "
    "Gains are negative.",
}


def shock_title(shock: str, size: float) -> str:
    """Such as "Equities fall by 40%"."""
    what, usual, opposite = _WORDS[shock]
    unit = f" point{'s' * (abs(size) != 0.01)}" if shock == "rate_fall" else "%"
    return f"{what} {usual if size >= 0 else opposite} by {100 * abs(size):.4g}{unit}"


def loss_by_age(losses: pd.DataFrame, shock: str) -> Chart:
    """Each design's mean loss by age, from `Stress.losses`, with the plan's range."""
    designs = dict(list(losses[losses["shock"] == shock].groupby("design", sort=False)))
    own, fill = designs[PLAN], style.translucent(style.BLUE, 0.13)
    traces = band(own["age"], own["p5"], own["p95"], "The plan, 9 in 10 scenarios", fill)
    traces += [line(rows["age"], rows["loss"], *_DESIGNS[str(d)]) for d, rows in designs.items()]
    return chart(
        traces,
        axis("Age in the year of the shock", "d"),
        axis("Loss of real pension", ".2~%", rangemode="tozero"),
    )


def absorbed_by_party(plan: Plan, absorbed: pd.DataFrame, shock: str) -> Chart:
    """What the two funds and the sponsor lose under each design, from `Stress.absorbed`."""
    rows = absorbed[absorbed["shock"] == shock]
    divisor, unit = money_axis(plan, rows[list(PARTIES)].abs().max().max())
    names = [_DESIGNS[design][0] for design in rows["design"]]
    traces = [
        bars(names, rows[party] / divisor, heading(party), colour)
        for party, colour in zip(PARTIES, (style.SKY, style.GREY, style.RED), strict=True)
    ]
    return chart(traces, axis(""), axis(unit), height=300)


def design_table(result: Stress, shock: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """A row for each design, with the loss at a few ages; and the formats of its columns."""
    members = result.plan.members
    losses = result.losses[result.losses["shock"] == shock]
    by_age = losses.pivot(index="design", columns="age", values="loss")
    last, span = members.retirement_age - 1, members.retirement_age - members.entry_age
    wanted = (last - 3 * span // 4, last - 2 * span // 5, last, last + 11)
    ages = sorted({min(by_age.columns, key=lambda age: abs(int(age) - at)) for at in wanted})
    rows = result.absorbed[result.absorbed["shock"] == shock].set_index("design")
    shares = {f"age_{age}": by_age[age] for age in ages} | {"all_ages": rows["members_loss"]}
    amounts = {p: rows[p].map(lambda amount: money(round(amount, 2) + 0.0, "")) for p in PARTIES}
    table = pd.DataFrame(shares | amounts).loc[rows.index]
    table["design"] = [_DESIGNS[design][0] for design in rows.index]
    return table, {"design": ""} | dict.fromkeys(shares, ".1%") | dict.fromkeys(PARTIES, "s")


def finding(result: Stress, shock: str) -> str:
    losses, currency = result.losses[result.losses["shock"] == shock], result.plan.members.currency
    own = losses[losses["design"] == PLAN]
    worst = own.iloc[int(own["loss"].abs().round(9).argmax())]
    rows = result.absorbed[result.absorbed["shock"] == shock]
    row = rows.iloc[0]
    text = f"{shock_title(shock, result.sizes[shock])}: "
    if abs(worst["loss"]) < 5e-5:
        text += "members' real pensions do not change."
    else:
        verb = "lose" if row["members_loss"] >= 0 else "gain"
        text += (
            f"members {verb} {abs(row['members_loss']):.1%} of their real pensions on average. "
            f"The largest {'loss' if worst['loss'] > 0 else 'gain'} is {abs(worst['loss']):.1%}, "
            f"at age {worst['age']}."
        )
    buffer, payout, sponsor = (money(round(row[p], 2) + 0.0, currency) for p in PARTIES)
    return (
        f"{text} The buffer absorbs {buffer}, the payout fund {payout} and the sponsor {sponsor}. "
        f"The chance of a call on the sponsor by {result.last_year} is "
        f"{cell(row['chance_of_call'], '.1%')}, against "
        f"{cell(row['unshocked_chance_of_call'], '.1%')} without the shock."
    )


def subtitle(result: Stress) -> str:
    simulation = result.plan.simulation
    return (
        f"Each shock comes at the end of {result.year}, in {simulation.scenarios:,} scenarios. "
        f"Money is in {result.plan.members.currency} at {simulation.start_year} prices."
    )


def stress_page(result: Stress) -> Page:
    sections = [
        Section(
            shock_title(shock, size),
            "The loss of real pension by age, and what the funds and the sponsor absorb.",
            [
                loss_by_age(result.losses, shock),
                absorbed_by_party(result.plan, result.absorbed, shock),
            ],
            *design_table(result, shock),
        )
        for shock, size in result.sizes.items()
    ]
    method = Section(
        "How to read this",
        "A loss is the fall in all the real pensions that an age can still expect, against the "
        "same design in the same scenario without the shock. A gain is negative. The funds' and "
        f"the sponsor's losses run to {result.last_year}, discounted to the shock. Without "
        "lifecycle, every age holds the plan's overall portfolio and nothing is lent. With-profits "
        f"lets {100 * result.variable_share:.4g}% of each pension move with the funding ratio. A "
        "collar is priced again for each design.",
    )
    own = result.absorbed[result.absorbed["design"] == PLAN]
    return Page(
        title=f"{result.plan.name}: stress tests",
        subtitle=subtitle(result),
        figures=[
            (cell(loss, ".1%"), f"Members' loss if {shock_title(shock, size).lower()}")
            for (shock, size), loss in zip(result.sizes.items(), own["members_loss"], strict=True)
        ],
        findings=[finding(result, shock) for shock in result.sizes],
        notices=result.notices,
        sections=[*sections, method],
    )


def write_stress(result: Stress, folder: Path) -> Path:
    """Write the report, its tables and the summary. Returns the report's path."""
    summary = result.summary()
    unit = f"{summary['currency']} at {summary['price_year']} prices"
    rows = [(name, text.format(money=unit)) for name, text in _CONTENTS.items()]
    tables = {"contents": pd.DataFrame(rows, columns=["table", "contents"])}
    tables |= {"losses": result.losses, "absorbed": result.absorbed}
    return write_bundle(folder, stress_page(result), tables, summary, layout=STRESS)
