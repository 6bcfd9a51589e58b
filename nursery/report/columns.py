"""What each table of a run holds, with its units. It is the workbook's first sheet."""

from collections.abc import Iterable

import pandas as pd

_TABLES = {
    "cohorts": "By birth cohort; age is at launch. p5 to p95 and mean are the replacement rate: "
    "the first pension over the last salary. pension_ and mean_cut are {money}, for one member. "
    "Returns are real and yearly.",
    "distribution": "The headline cohort's replacement rate: the share of scenarios in each band.",
    "glide_path": "By age, shares of the balance. A negative weight is borrowed from the elders.",
    "lending": "By age in one year: mean totals in {money}.",
    "accounts": "By year: mean totals in {money}. Balances are at the year's end.",
    "collar": "By cohort. Floors and caps are yearly rates; a blank cap is no cap. put, call and "
    "account_value are market values at launch in {currency}, for a member who reaches conversion.",
    "cap_against_floor": "The headline cohort's fair cap and expected real return at other floors, "
    "with no levy for a reserve.",
    "buffer": "By year. p5 to p95 are the fund at the year's end, and calls are the sponsor's "
    "top-ups, in {money}.",
    "payout": "By year. p5 to p95 are the funding ratio at the year's start, before any top-up. "
    "Liabilities and top-ups are in {money}. The bonus rate is the change in variable pensions.",
    "pooling": "The headline cohort's quotients, by the age from which longevity is pooled.",
    "cash_flows": "By year: members at its start, after entrants join, and mean money in {money}. "
    "A row holds what is paid at the year's start and at its end.",
    "fund": "By year. p5 to p95 are the funding ratio at the year's start, before any top-up. "
    "Liabilities and top-ups are in {money}.",
    "ledger": "Each flow's mean total over the projection, in {money}, not discounted.",
    "public": "By birth cohort: the public, Nursery and total first pensions over the last salary, "
    "and the extra share of salary that would make up for the slide. With two tiers, the chances "
    "are that the official rate has been below 50%, or an account empty, by then.",
    "assumptions": "The sources, and every plan key that has an effect.",
}


def contents(names: Iterable[str], currency: str, price_year: int) -> pd.DataFrame:
    money = f"{currency} at {price_year} prices"
    rows = [(name, _TABLES[name].format(money=money, currency=currency)) for name in names]
    return pd.DataFrame(rows, columns=["table", "contents"])
