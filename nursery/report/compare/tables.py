"""A comparison's tables as people read them."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from nursery.analysis.compare.compare import Comparison
from nursery.analysis.compare.rivals import rival_keys
from nursery.plan.saving import toml_value
from nursery.report.compare.findings import Row, rows
from nursery.report.text import Column, money, percent, signed, with_error
from nursery.wording import described, say

Table = tuple[pd.DataFrame, dict[str, Column]]
"""A frame, and the columns of it to show."""
Cell = Callable[[Row], str]


def _by_design(result: Comparison, cells: dict[str, Cell]) -> Table:
    """`cells` gives each column's text, by its heading."""
    formats = {"design": Column(say("Design"))}
    formats |= {str(at): Column(heading, "s") for at, heading in enumerate(cells)}
    lines = [[row["design"], *(cell(row) for cell in cells.values())] for row in rows(result)]
    return pd.DataFrame(lines, columns=list(formats), dtype=object), formats


def _share(column: str) -> Cell:
    return lambda row: percent(row[column])


def _money(column: str) -> Cell:
    return lambda row: money(row[column])


def _gain(result: Comparison, column: str) -> Cell:
    def cell(row: Row) -> str:
        if row["design"] == rows(result)[0]["design"]:
            return ""
        error = row.get(f"{column}_standard_error")
        return (
            signed(row[column])
            if error is None
            else with_error(signed(row[column]), percent(error))
        )

    return cell


def _cost(column: str) -> Cell:
    return lambda row: with_error(
        percent(row[column], 2), percent(row[f"{column}_standard_error"], 2)
    )


def member_table(result: Comparison) -> Table:
    return _by_design(
        result,
        {
            say("Bad case"): _share("replacement_rate_p5"),
            say("Median"): _share("replacement_rate_p50"),
            say("Good case"): _share("replacement_rate_p95"),
            say("Certainty equivalent"): _money("certainty_equivalent"),
            say("Against the first"): _gain(result, "gain_over_first"),
        },
    )


def cohort_table(result: Comparison) -> Table:
    launch = result.plans[0].simulation.start_year
    table, formats = _by_design(
        result,
        {
            say("Mean over members"): _gain(result, "mean_gain"),
            say("Lowest of any cohort"): _gain(result, "worst_cohort_gain"),
            say("Its year of birth"): lambda row: str(launch - row["worst_cohort_age"]),
        },
    )
    return table[1:], formats


def cost_table(result: Comparison) -> Table:
    paid = result.cost[result.cost["item"] == "contributions"].set_index("design")
    return _by_design(
        result,
        {
            say("Contributions"): lambda row: percent(paid["share_of_payroll"][row["design"]], 2),
            say("Gross cost"): _cost("gross_cost_share"),
            say("Net cost"): _cost("net_cost_share"),
            say("Gross cost in money"): _money("gross_cost"),
        },
    )


def risk_table(result: Comparison) -> Table:
    cuts: dict[str, Cell] = {say("Chance of a cut in benefits"): _share("chance_of_cut")}
    return _by_design(
        result,
        {
            say("Opening capital"): _money("opening_capital"),
            say("Chance of a top-up"): _share("chance_of_top_up"),
            say("Mean total"): _money("top_ups_mean"),
            say("Total, 1 in 20"): _money("top_ups_p95"),
            say("Total, 1 in 100"): _money("top_ups_p99"),
            say("Worst year, 1 in 20"): _money("worst_year_p95"),
            **(cuts if "chance_of_cut" in result.designs else {}),
        },
    )


def rival_table(result: Comparison) -> Table:
    def shown(value: Any) -> str:
        if value is None:
            return say("the first plan's")
        return f"{value:.4g}" if isinstance(value, float) else toml_value(value).strip('"')

    keys = rival_keys()
    lines = [
        (key, shown(value), described(keys[key].description))
        for key, value in result.rivals.items()
    ]
    formats = {
        "key": Column(say("Key")),
        "value": Column(say("Value")),
        "meaning": Column(say("Meaning")),
    }
    return pd.DataFrame(lines, columns=list(formats), dtype=object), formats
