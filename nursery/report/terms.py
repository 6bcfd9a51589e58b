"""A design's terms and the economy's main assumptions, in words."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from nursery.plan.schema import Plan, plan_values
from nursery.report.page import Board
from nursery.report.text import money, percent, rate
from nursery.wording import Text, listed, say, sentences


def _dc(terms: Mapping[str, Any]) -> Iterator[str]:
    if terms.get("dc.weights") is None:
        yield say("Each DC account follows the glide path of [lifecycle], without borrowing.")
    else:
        yield say("Each DC account holds the portfolio of dc.weights.")
    if terms["dc.payout"] == "drawdown":
        yield say("At retirement it is drawn down.")
    else:
        yield say(
            "At retirement it buys an annuity at the market price, less {loading}.",
            loading=percent(terms["dc.loading"]),
        )


def _cash_balance(terms: Mapping[str, Any]) -> Iterator[str]:
    credit = terms["cash_balance.credit"]
    if credit == "yield":
        yield say(
            "A cash balance is credited with the {years}-year yield, and at least {floor} a year.",
            years=terms["cash_balance.credit_maturity"],
            floor=percent(terms["cash_balance.credit_floor"]),
        )
    elif credit != "fund":
        yield say("A cash balance is credited with {credit} a year.", credit=percent(credit, 2))
    elif (floor := terms["cash_balance.cumulative_floor"]) == "none":
        yield say("A cash balance is credited with the fund's return, with no floor.")
    else:
        yield say(
            "A cash balance is credited with the fund's return, and with at least {floor} a year "
            "over a career.",
            floor=percent(floor),
        )
    yield say(
        "It is converted at an interest rate of {rate}.",
        rate=percent(terms["cash_balance.conversion_rate"], 2),
    )


def _db(terms: Mapping[str, Any]) -> Iterator[str]:
    if terms["db.accrual"] == "matched":
        return  # A replay that prices it on the record has no one figure to give.
    yield say(
        "DB pays {accrual} of final salary for each year.", accrual=percent(terms["db.accrual"], 2)
    )


def _risk_sharing(terms: Mapping[str, Any]) -> Iterator[str]:
    yield say("That is before the adjustment rate, which multiplies every benefit.")


def _cdc(terms: Mapping[str, Any]) -> Iterator[str]:
    if (accrual := terms["cdc.accrual"]) == "dynamic":
        yield say("Each contribution buys a pension at the price in that year's valuation.")
    else:
        yield say(
            "Each year earns a pension of {accrual} of that year's pay, at any age.",
            accrual=percent(accrual, 2),
        )


_FORMULAS = {
    "dc.payout": _dc,
    "cash_balance.credit": _cash_balance,
    "db.accrual": _db,
    "risk_sharing.formula": _risk_sharing,
    "cdc.accrual": _cdc,
}


def formulas(terms: Mapping[str, Any]) -> Text:
    """The benefit formulas among `terms`, which are by dotted key. Empty if there is none."""
    return sentences(*(s for key, told in _FORMULAS.items() if key in terms for s in told(terms)))


def formula(plan: Plan, worked_out: Mapping[str, Any]) -> Text:
    """The plan's own, with the terms that its design `worked_out`."""
    return formulas({**plan_values(plan), **worked_out})


def opening_capital(plan: Plan, capital: float) -> Text:
    """To stand beside any chance of a call, which capital holds down."""
    amount = money(abs(capital), plan.members.currency)
    if capital > 0:
        return say("The sponsor puts up opening capital of {amount}.", amount=amount)
    if capital < 0:
        return say("The plan opens with a deficit of {amount}.", amount=amount)
    return say("The plan has no opening capital.")


def _economy(plan: Plan) -> Text:
    market = plan.market
    if plan.scenarios.file:
        return say("These figures rest on the scenarios in scenarios.file.")
    stated = {"inflation": rate(market.inflation), "premium": rate(market.equity_premium)}
    if market.model == "flat":
        return say(
            "These figures rest on assumptions: a fixed interest rate of {rate}, inflation of "
            "{inflation}, and equities that earn {premium} a year more than cash.",
            rate=rate(market.rate),
            **stated,
        )
    if market.expected_rates == "long-run":
        return say(
            "These figures rest on assumptions: a long-run real interest rate of {rate}, inflation "
            "of {inflation}, and equities that earn {premium} a year more than cash.",
            rate=rate(market.long_run_real_rate),
            **stated,
        )
    if market.expected_rates == "forward":
        return say(
            "These figures rest on assumptions: interest rates that follow the opening curve's "
            "forward rates, inflation of {inflation}, and equities that earn {premium} a year more "
            "than cash.",
            **stated,
        )
    return say(
        "These figures rest on assumptions: the interest rates in market.expected_rates, inflation "
        "of {inflation}, and equities that earn {premium} a year more than cash.",
        **stated,
    )


def _people(plan: Plan) -> Iterator[Text]:
    if census := plan.members.census:
        yield say("The members are those in {file}.", file=Path(census).name)
    else:
        yield say("The members are a model workforce, and not a census.")
    table = plan.mortality.table
    if table == "japan":
        yield say("Mortality is projected from that of Japan's whole population.")
    else:
        tables = table.values() if isinstance(table, Mapping) else [table]
        names = dict.fromkeys(Path(name).name for name in tables)
        yield say("Mortality is from {tables}.", tables=listed(names, "and"))
    if plan.mortality.multiplier != 1:
        yield say("Its rates are scaled by mortality.multiplier.")


def rests_on(plan: Plan) -> Text:
    """The assumptions that move a pension most."""
    return Board.BASIS(_economy(plan), *_people(plan))


def welfare_basis(plan: Plan) -> Text:
    """What a certainty equivalent leaves out."""
    stayers = say("It is that of a member who stays to retirement, so leavers do not count in it.")
    return Board.BASIS(
        say(
            "The certainty equivalent ignores bequests: death benefits, and what is left of a "
            "guarantee."
        ),
        stayers if plan.members.leaving else None,
    )
