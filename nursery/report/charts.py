"""The charts of a run, each drawn from its tables."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from nursery.report import style
from nursery.report.style import Chart, axis, bars, chart, fan, line
from nursery.report.text import heading, money_unit

if TYPE_CHECKING:
    from nursery.plan.schema import Plan

_SHARE = "First pension, % of final salary"
_BOND_BLUES = ("#C6DBEF", "#7FB5DA", "#2F7FBC", "#0B4F8A")
_RISKY = {
    "cash": "#B8BEC7",
    "equity": style.RED,
    "domestic_equity": style.RED,
    "foreign_equity": style.ORANGE,
    "foreign_bonds": style.PURPLE,
}


def money_axis(plan: "Plan", largest: float) -> tuple[float, str]:
    """The divisor for amounts up to `largest`, and the axis title that states the unit."""
    divisor, word = money_unit(np.nan_to_num(largest))
    unit = f"{plan.members.currency} {word}".strip()
    return divisor, f"{unit}, {plan.simulation.start_year} prices"


def replacement_fan(cohorts: pd.DataFrame) -> Chart:
    return chart(
        fan(cohorts["retirement_year"], cohorts),
        axis("Year of retirement", "d"),
        axis(_SHARE, ".0%", rangemode="tozero"),
    )


def distribution(bands: pd.DataFrame) -> Chart:
    middle = bands["from"] + (bands["from"].iloc[1] - bands["from"].iloc[0]) / 2
    traces = [
        bars(middle, bands["levelled"], "With levelling", style.translucent(style.BLUE, 0.65)),
        line(middle, bands["unlevelled"], "Without levelling", style.RED),
    ]
    traces[1]["line"]["shape"] = "hvh"
    return chart(
        traces,
        axis(f"{_SHARE} (the last band holds all above it)", ".0%"),
        axis("Share of scenarios", ".0%"),
        bargap=0.05,
    )


def asset_label(asset: str) -> str:
    kind, _, years = asset.partition("_")
    names = {"bond": "bonds", "linker": "index-linked"}
    return f"{years}-year {names[kind]}" if kind in names else heading(asset)


def glide_path(table: pd.DataFrame) -> Chart:
    assets = list(table.columns[list(table.columns).index("cash") :])
    bonds = [asset for asset in assets if asset.startswith("bond_")]
    shades = {bond: _BOND_BLUES[max(i - len(bonds), -4)] for i, bond in enumerate(bonds)}
    traces = [
        bars(table["age"], table[a], asset_label(a), (_RISKY | shades).get(a, style.GREEN))
        for a in reversed(assets)
        if table[a].abs().max() > 1e-4
    ]
    return chart(
        traces,
        axis("Age", "d"),
        axis("Share of the balance", ".0%"),
        barmode="relative",
        bargap=0.08,
    )


def lending(plan: "Plan", loans: pd.DataFrame) -> Chart:
    divisor, unit = money_axis(plan, loans[["borrowed", "lent"]].to_numpy().max())
    traces = [
        bars(loans["age"], -loans["borrowed"] / divisor, "Borrowed", style.ORANGE),
        bars(loans["age"], loans["lent"] / divisor, "Lent", style.BLUE),
    ]
    title = f"Age in {loans['year'].iloc[0]}"
    return chart(traces, axis(title, "d"), axis(unit), barmode="relative", height=300)


def cap_against_floor(frontier: pd.DataFrame, floor: float, cap: float) -> Chart:
    floors = frontier["floor"]
    plain = frontier["expected_return"] + frontier["expected_return_given_up"]
    traces = [
        line(floors, frontier["cap"], "Fair cap", style.BLUE),
        line(floors, floors, "Floor", style.GREY, "dot"),
        line(floors, frontier["expected_return"], "Expected real return", style.GREEN),
        line(floors, plain, "The same without levelling", style.GREEN, "dash"),
    ]
    if floor > -1 and np.isfinite(cap):
        marker = {"size": 11, "color": style.RED}
        traces.append(line([floor], [cap], "This plan", style.RED, mode="markers", marker=marker))
    return chart(traces, axis("Floor, a year", ".1%"), axis("Return, a year", ".0%"))


def caps_by_cohort(plan: "Plan", collar: pd.DataFrame) -> Chart:
    distance = (collar["conversion_age"] - plan.members.retirement_age).abs()
    rows = collar.loc[distance.groupby(collar["age"]).idxmin()]
    year = plan.simulation.start_year + plan.members.retirement_age - rows["age"]
    traces = [
        line(year, rows["cap"], "Cap", style.BLUE),
        line(year, rows["highest_fair_floor"], "Risk-free return after costs", style.GREEN, "dash"),
        line(year, rows["floor"].where(rows["floor"] > -1), "Floor", style.GREY),
    ]
    return chart(traces, axis("Year of retirement", "d"), axis("Return, a year", ".1%"), height=320)


def buffer_fan(plan: "Plan", buffer: pd.DataFrame) -> Chart:
    divisor, unit = money_axis(plan, buffer["p95"].max())
    traces = fan(buffer["year"], buffer / divisor)
    return chart(traces, axis("Year", "d"), axis(unit, rangemode="tozero"))


def sponsor_calls(plan: "Plan", buffer: pd.DataFrame) -> Chart:
    sizes = buffer["mean_call_if_called"]
    divisor, unit = money_axis(plan, sizes.max())
    size = "Mean size of a call in that year (right)"
    traces = [
        bars(buffer["year"], sizes / divisor, size, style.translucent(style.GREY, 0.35)),
        line(
            buffer["year"], buffer["chance_of_call_so_far"], "Chance of a call by then", style.RED
        ),
        line(buffer["year"], buffer["chance_of_call"], "Chance in that year", style.ORANGE),
    ]
    traces[0]["yaxis"] = "y2"
    return chart(
        traces,
        axis("Year", "d"),
        axis("Share of scenarios", ".1%", rangemode="tozero", overlaying="y2", tickmode="auto"),
        yaxis2=axis(unit, side="right", showgrid=False, rangemode="tozero"),
        height=340,
    )


def funding_fan(payout: pd.DataFrame) -> Chart:
    # As a closed plan's last pensions run off, the ratio grows without meaning.
    owed = payout["mean_liabilities"]
    payout = payout[owed >= 0.1 * owed.cummax()]
    years = payout["year"]
    full = line(years, np.ones(len(years)), "Fully funded", style.RED, "dot", hoverinfo="skip")
    return chart(
        [*fan(years, payout), full], axis("Year", "d"), axis("Assets over liabilities", ".0%")
    )


def pooling_curves(pooling: pd.DataFrame) -> Chart:
    traces, notes = [], []
    for sex, name, colour in (("male", "Men", style.BLUE), ("female", "Women", style.RED)):
        rows = pooling[pooling["sex"] == sex]
        best = rows.iloc[int(rows["residual"].argmax())]
        traces += [
            line(rows["age"], rows["residual"], f"{name}: gain less loss", colour),
            line(rows["age"], rows["spending_improvement"], "Spending improvement", colour, "dash"),
            line(rows["age"], rows["lost_control"], "Lost control", colour, "dot"),
        ]
        for thin in traces[-2:]:
            thin["line"]["width"] = 1.2
        arrow = {"ax": 0, "ay": 50 if sex == "male" else -50, "arrowcolor": colour}
        point = {"x": int(best["age"]), "y": float(best["residual"])}
        notes.append({"text": f"{name}: best at {point['x']}", **point, **arrow})
    ages = axis("Age from which longevity is pooled", "d")
    return chart(traces, ages, axis("Share", ".0%"), height=420, annotations=notes)
