"""What each table of a run holds, with its units. It is the workbook's first sheet."""

from collections.abc import Iterable

import pandas as pd

from nursery.wording import say


def _tables(money: str, currency: str) -> dict[str, str]:
    rolled = say(
        "By year: mean amounts in {money}, with what leaves the fund negative, so that each"
        " row adds up. Returns are nominal; inflation is what the year's rise in prices "
        "takes from the sum invested.",
        money=money,
    )
    return {
        "cohorts": say(
            "By birth cohort; age is at launch. p5 to p95 and mean are the replacement rate: "
            "the first pension over the last salary. pension_ and mean_cut are {money}, for one"
            " member. Returns are real and yearly.",
            money=money,
        ),
        "distribution": say(
            "The headline cohort's replacement rate: the share of scenarios in each band."
        ),
        "glide_path": say(
            "By age, shares of the balance. A negative weight is borrowed from the elders."
        ),
        "lending": say("By age in one year: mean totals in {money}.", money=money),
        "accounts": say(
            "By year: mean totals in {money}. Balances are at the year's end.", money=money
        ),
        "collar": say(
            "By cohort. Floors and caps are yearly rates; a blank cap is no cap. put, call and "
            "account_value are market values at launch in {currency}, for a member who reaches "
            "conversion.",
            currency=currency,
        ),
        "cap_against_floor": say(
            "The headline cohort's fair cap and expected real return at other floors, with no "
            "levy for a reserve."
        ),
        "buffer": say(
            "By year. p5 to p95 are the fund at the year's end, and calls are the sponsor's "
            "top-ups, in {money}.",
            money=money,
        ),
        "payout": say(
            "By year. p5 to p95 are the funding ratio at the year's start, before any top-up. "
            "Liabilities and top-ups are in {money}. The bonus rate is the change in variable "
            "pensions.",
            money=money,
        ),
        "pooling": say(
            "The headline cohort's quotients, by the age from which longevity is pooled."
        ),
        "cash_flows": say(
            "By year: members at its start, after entrants join, and mean money in {money}. A "
            "row holds what is paid at the year's start and at its end.",
            money=money,
        ),
        "fund": say(
            "By year. p5 to p95 are the funding ratio at the year's start, before any top-up. "
            "Liabilities and top-ups are in {money}.",
            money=money,
        ),
        "adjustment": say(
            "By year. p5 to p95 are the level that multiplies every benefit, increase_ is its "
            "change in the year, and real_ is that level over the price index. The funding ratio "
            "is before the year's adjustment."
        ),
        "cuts": say(
            "By horizon in years: the chance that benefits are cut by then, and the deepest cut, "
            "as a share of what members had been led to expect."
        ),
        "ledger": say(
            "Each flow's mean total over the projection, in {money}, not discounted.", money=money
        ),
        "public": say(
            "By birth cohort: the public, Nursery and total first pensions over the last "
            "salary, and the extra share of salary that would make up for the slide. With two "
            "tiers, the chances are that the official rate has been below 50%, or an account "
            "empty, by then."
        ),
        "assumptions": say("The sources, and every plan key that has an effect."),
        "annuity_factors": say(
            "By cohort and sex: the price at conversion of a yearly pension of 1, on the "
            "opening forward curve and the table's mortality, before any risk margin. Each "
            "scenario converts on its own curve: nursery trace shows one."
        ),
        "mortality": say(
            "By age: the chance of dying within the year, in the launch year and along the "
            "lives of the headline cohort and the last. Scenarios vary the trend about these "
            "rates."
        ),
        **{f"{fund}_roll_forward": rolled for fund in ("accounts", "buffer", "payout", "fund")},
    }


def contents(names: Iterable[str], currency: str, price_year: int) -> pd.DataFrame:
    money = say("{currency} at {year} prices", currency=currency, year=price_year)
    tables = _tables(money, currency)
    # As objects, or pandas would turn the texts into plain strings that cannot be translated.
    rows = [(name, tables.get(name, "")) for name in names]
    return pd.DataFrame(rows, columns=["table", "contents"], dtype=object)
