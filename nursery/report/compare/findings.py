"""A comparison in words, and its tables as people read them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from nursery.analysis.compare.compare import Comparison
from nursery.analysis.compare.rivals import rival_keys
from nursery.plan.saving import toml_value
from nursery.report.text import cell, money

Table = tuple[pd.DataFrame, dict[str, str]]
"""A frame, and the format of each column to show."""

_NEGLIGIBLE = 5e-5
"""A share that prints as zero."""


def who(result: Comparison) -> str:
    members = result.plans[0].members
    joins = result.age == members.entry_age and not members.census
    return "those who join at launch" if joins else f"those aged {result.age} at launch"


def subtitle(result: Comparison) -> str:
    simulation, currency = result.plans[0].simulation, result.plans[0].members.currency
    return (
        f"The same {simulation.scenarios:,} scenarios over {simulation.years} years, and "
        f"{result.valuation_scenarios:,} risk-neutral ones for market values, which cover those "
        f"who join by {result.summary()['last_entry_year']}. Money is in {currency} at "
        f"{simulation.start_year} prices."
    )


def _with_error(values: "pd.Series[float]", errors: "pd.Series[float]", style: str) -> list[str]:
    return [
        f"{cell(value, style)} ±{cell(error, style.lstrip('+'))}"
        for value, error in zip(values, errors, strict=True)
    ]


def member_table(result: Comparison) -> Table:
    designs = result.designs
    rates = {f"p{level}": designs[f"replacement_rate_p{level}"] for level in (5, 50, 95)}
    gains = _with_error(
        designs["gain_over_first"], designs["gain_over_first_standard_error"], "+.1%"
    )
    texts = {
        "certainty_equivalent": [_amount(amount, "") for amount in designs["certainty_equivalent"]],
        "against_the_first": ["", *gains[1:]],
    }
    table = pd.DataFrame({"design": designs["design"], **rates, **texts})
    return table, {"design": ""} | dict.fromkeys(rates, ".1%") | dict.fromkeys(texts, "s")


def cost_table(result: Comparison) -> Table:
    designs, cost = result.designs, result.cost
    paid = cost.loc[cost["item"] == "contributions", "share_of_payroll"].to_numpy()
    texts = {
        item: _with_error(designs[f"{item}_share"], designs[f"{item}_share_standard_error"], ".2%")
        for item in ("gross_cost", "net_cost")
    }
    texts["gross_cost_in_money"] = [_amount(amount, "") for amount in designs["gross_cost"]]
    table = pd.DataFrame({"design": designs["design"], "contributions": paid, **texts})
    return table, {"design": "", "contributions": ".2%"} | dict.fromkeys(texts, "s")


def risk_table(result: Comparison) -> Table:
    designs = result.designs
    columns = {"mean": "top_ups_mean", "p95": "top_ups_p95", "p99": "top_ups_p99"}
    columns["p95_of_the_worst_year"] = "worst_year_p95"
    texts = {label: [_amount(a, "") for a in designs[name]] for label, name in columns.items()}
    table = pd.DataFrame(
        {"design": designs["design"], "chance": designs["chance_of_top_up"], **texts}
    )
    return table, {"design": "", "chance": ".1%"} | dict.fromkeys(texts, "s")


def rival_table(result: Comparison) -> Table:
    def shown(value: Any) -> str:
        if value is None:
            return "the first plan's"
        return f"{value:.4g}" if isinstance(value, float) else toml_value(value).strip('"')

    keys = rival_keys()
    rows = [(key, shown(value), keys[key].description) for key, value in result.rivals.items()]
    formats = {"key": "", "value": "", "meaning": ""}
    return pd.DataFrame(rows, columns=list(formats)), formats


def rivals_in_words(result: Comparison) -> str:
    terms = result.rivals
    glide = "the first plan's glide path" if terms["dc.weights"] is None else "its own portfolio"
    payout = "is drawn down"
    if "dc.loading" in terms:
        payout = f"buys an annuity at the market price, less {terms['dc.loading']:.1%}"
    if "cash_balance.credit_maturity" in terms:
        credit = (
            f"the {terms['cash_balance.credit_maturity']}-year yield, at least "
            f"{terms['cash_balance.credit_floor']:.1%},"
        )
    else:
        credit = f"{terms['cash_balance.credit']:.2%}"
    return (
        f"DC follows {glide} and {payout}. Cash balance credits {credit} and converts at "
        f"{terms['cash_balance.conversion_rate']:.2%}. DB pays {terms['db.accrual']:.2%} of final "
        "salary for each year."
    )


def _amount(amount: float, currency: str) -> str:
    return "-" if pd.isna(amount) else money(amount, currency)


def _against(row: dict[Any, Any], first: dict[Any, Any], currency: str) -> str:
    gain, error = row["gain_over_first"], row["gain_over_first_standard_error"]
    digits = 1 if abs(gain) >= 5e-4 else 2
    if abs(gain) < _NEGLIGIBLE:
        worth = f"is worth the same to them as {first['design']}"
    elif abs(gain) > 2 * error:
        side = "more" if gain > 0 else "less"
        worth = f"is worth {abs(gain):.{digits}%} {side} to them than {first['design']}"
    else:
        gap = f"{cell(gain, f'+.{digits}%')} ±{cell(error, f'.{digits}%')}"
        worth = f"differs in worth from {first['design']} by {gap}, too uncertain to rank them"
    return f"{row['design']} {worth}. It {_sponsor(row, currency)}"


def _sponsor(row: dict[Any, Any], currency: str) -> str:
    text = f"costs the sponsor {row['gross_cost_share']:.2%} of payroll"
    if row["gross_cost_share"] - row["net_cost_share"] > _NEGLIGIBLE:
        text += f", or {row['net_cost_share']:.2%} net of the surplus left at the horizon"
    if not row["chance_of_top_up"]:
        return f"{text}. No scenario needs a top-up."
    level, odds = ("p95", 20) if row["top_ups_p95"] else ("p99", 100)
    chance = row["chance_of_top_up"]
    text += f". Top-ups are needed in {chance:.{1 if chance >= 5e-4 else 3}%} of scenarios"
    if size := row[f"top_ups_{level}"]:
        text += f"; one scenario in {odds} needs {money(size, currency)} or more"
    return f"{text}."


def findings(result: Comparison) -> Iterator[str]:
    first, *others = result.designs.to_dict("records")
    currency = result.plans[0].members.currency
    p5, p50, p95 = (cell(first[f"replacement_rate_p{level}"], ".0%") for level in (5, 50, 95))
    yield (
        f"{first['design']} pays {who(result)} a median {p50} of final salary, and from {p5} to "
        f"{p95} in nine scenarios in ten. At a risk aversion of {result.risk_aversion:g}, that is "
        f"worth a sure, index-linked {_amount(first['certainty_equivalent'], currency)} a year. "
        f"It {_sponsor(first, currency)}"
    )
    for row in others:
        yield _against(row, first, currency)
