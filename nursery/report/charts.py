"""The charts of a run, each drawn from its tables."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nursery.market.assets import asset_words
from nursery.report import style
from nursery.report.style import Chart, axis, bars, chart, fan, line
from nursery.report.text import Scale
from nursery.wording import Text, say, say_in

if TYPE_CHECKING:
    from nursery.plan.schema import Plan

YEAR, RETIREMENT, BORN = say("Year"), say("Year of retirement"), say("Year of birth")
PAST_YEAR, PAST_RETIREMENT = say_in("history", "Year"), say_in("history", "Year of retirement")
"""A record's years are calendar years, where Japanese takes a projection's as fiscal."""
SALARY_SHARE, SCENARIO_SHARE = say("First pension, % of final salary"), say("Share of scenarios")
_BOND_BLUES = ("#C6DBEF", "#7FB5DA", "#2F7FBC", "#0B4F8A")
_RISKY = {
    "cash": "#B8BEC7",
    "equity": style.RED,
    "domestic_equity": style.RED,
    "foreign_equity": style.ORANGE,
    "foreign_bonds": style.PURPLE,
}


def money_unit(plan: "Plan", scale: Scale) -> Text:
    unit, year = scale.unit(plan.members.currency), plan.simulation.start_year
    return say("{currency}, {year} prices", currency=unit, year=year)


def money_axis(plan: "Plan", largest: float, **more: Any) -> dict[str, Any]:
    """An axis for amounts in launch prices, up to `largest`."""
    return axis(money_unit(plan, Scale(largest)), scale=Scale(largest), **more)


def replacement_fan(cohorts: pd.DataFrame) -> Chart:
    return chart(
        fan(cohorts["retirement_year"], cohorts),
        axis(RETIREMENT, "d"),
        axis(SALARY_SHARE, ".0%", rangemode="tozero"),
    )


def distribution(bands: pd.DataFrame) -> Chart:
    middle = bands["from"] + (bands["from"].iloc[1] - bands["from"].iloc[0]) / 2
    shade = style.translucent(style.BLUE, 0.65)
    if "unlevelled" in bands:
        traces = [
            bars(middle, bands["levelled"], say("With levelling"), shade),
            line(middle, bands["unlevelled"], say("Without levelling"), style.RED),
        ]
        traces[1]["line"]["shape"] = "hvh"
    else:
        traces = [bars(middle, bands["share"], SCENARIO_SHARE, shade)]
    title = say("First pension, % of final salary (the last band holds all above it)")
    return chart(traces, axis(title, ".0%"), axis(SCENARIO_SHARE, ".0%"), bargap=0.05)


def glide_path(table: pd.DataFrame) -> Chart:
    assets = list(table.columns[list(table.columns).index("cash") :])
    bonds = [asset for asset in assets if asset.startswith("bond_")]
    shades = {bond: _BOND_BLUES[max(i - len(bonds), -4)] for i, bond in enumerate(bonds)}
    traces = [
        bars(table["age"], table[a], asset_words(a), (_RISKY | shades).get(a, style.GREEN))
        for a in reversed(assets)
        if table[a].abs().max() > 1e-4
    ]
    return chart(
        traces,
        axis(say("Age"), "d"),
        axis(say("Share of the balance"), ".0%"),
        barmode="relative",
        bargap=0.08,
    )


def lending(plan: "Plan", loans: pd.DataFrame) -> Chart:
    largest = loans[["borrowed", "lent"]].to_numpy().max()
    traces = [
        bars(loans["age"], -loans["borrowed"], say("Borrowed"), style.ORANGE),
        bars(loans["age"], loans["lent"], say("Lent"), style.BLUE),
    ]
    title = say("Age in {year}", year=loans["year"].iloc[0])
    return chart(
        traces, axis(title, "d"), money_axis(plan, largest), barmode="relative", height=300
    )


def cap_against_floor(frontier: pd.DataFrame, floor: float, cap: float) -> Chart:
    floors = frontier["floor"]
    plain = frontier["expected_return"] + frontier["expected_return_given_up"]
    traces = [
        line(floors, frontier["cap"], say("Fair cap"), style.BLUE),
        line(floors, floors, say("Floor"), style.GREY, "dot"),
        line(floors, frontier["expected_return"], say("Expected real return"), style.GREEN),
        line(floors, plain, say("The same without levelling"), style.GREEN, "dash"),
    ]
    if floor > -1 and np.isfinite(cap):
        marker = {"size": 11, "color": style.RED}
        traces.append(
            line([floor], [cap], say("This plan"), style.RED, mode="markers", marker=marker)
        )
    return chart(traces, axis(say("Floor, a year"), ".1%"), axis(say("Return, a year"), ".0%"))


def caps_by_cohort(plan: "Plan", collar: pd.DataFrame) -> Chart:
    distance = (collar["conversion_age"] - plan.members.retirement_age).abs()
    rows = collar.loc[distance.groupby(collar["age"]).idxmin()]
    year = plan.simulation.start_year + plan.members.retirement_age - rows["age"]
    traces = [
        line(year, rows["cap"], say("Cap"), style.BLUE),
        line(
            year,
            rows["highest_fair_floor"],
            say("Risk-free return after costs"),
            style.GREEN,
            "dash",
        ),
        line(year, rows["floor"].where(rows["floor"] > -1), say("Floor"), style.GREY),
    ]
    return chart(traces, axis(RETIREMENT, "d"), axis(say("Return, a year"), ".1%"), height=320)


def buffer_fan(plan: "Plan", buffer: pd.DataFrame) -> Chart:
    largest = buffer["p95"].max()
    traces = fan(buffer["year"], buffer)
    return chart(traces, axis(YEAR, "d"), money_axis(plan, largest, rangemode="tozero"))


def sponsor_calls(plan: "Plan", buffer: pd.DataFrame) -> Chart:
    sizes = buffer["mean_call_if_called"]
    largest = sizes.max()
    size = say("Mean size of a call in that year (right)")
    traces = [
        bars(buffer["year"], sizes, size, style.translucent(style.GREY, 0.35)),
        line(
            buffer["year"],
            buffer["chance_of_call_so_far"],
            say("Chance of a call by then"),
            style.RED,
        ),
        line(buffer["year"], buffer["chance_of_call"], say("Chance in that year"), style.ORANGE),
    ]
    traces[0]["yaxis"] = "y2"
    return chart(
        traces,
        axis(YEAR, "d"),
        axis(SCENARIO_SHARE, ".1%", rangemode="tozero", overlaying="y2", tickmode="auto"),
        yaxis2=money_axis(plan, largest, side="right", showgrid=False, rangemode="tozero"),
        height=340,
    )


def while_owing(fund: pd.DataFrame) -> pd.DataFrame:
    """As a closed plan's last pensions run off, the funding ratio grows without meaning."""
    owed = fund["mean_liabilities"]
    return fund[owed >= 0.1 * owed.cummax()]


def funding_fan(fund: pd.DataFrame) -> Chart:
    fund = while_owing(fund)
    years = fund["year"]
    full = line(years, np.ones(len(years)), say("Fully funded"), style.RED, "dot", hoverinfo="skip")
    return chart(
        [*fan(years, fund), full], axis(YEAR, "d"), axis(say("Assets over liabilities"), ".0%")
    )


def pooling_curves(pooling: pd.DataFrame) -> Chart:
    traces, notes = [], []
    for sex, name, colour in (
        ("male", say("Men"), style.BLUE),
        ("female", say("Women"), style.RED),
    ):
        rows = pooling[pooling["sex"] == sex]
        best = rows.iloc[int(rows["residual"].argmax())]
        traces += [
            line(rows["age"], rows["residual"], say("{sex}: gain less loss", sex=name), colour),
            line(
                rows["age"],
                rows["spending_improvement"],
                say("Spending improvement"),
                colour,
                "dash",
            ),
            line(rows["age"], rows["lost_control"], say("Lost control"), colour, "dot"),
        ]
        for thin in traces[-2:]:
            thin["line"]["width"] = 1.2
        arrow = {"ax": 0, "ay": 50 if sex == "male" else -50, "arrowcolor": colour}
        point = {"x": int(best["age"]), "y": float(best["residual"])}
        notes.append(
            {"text": say("{sex}: best at {age}", sex=name, age=point["x"]), **point, **arrow}
        )
    ages = axis(say("Age from which longevity is pooled"), "d")
    return chart(traces, ages, axis(say("Share"), ".0%"), height=420, annotations=notes)
