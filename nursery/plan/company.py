"""The census of the example company. Every row is generated, and describes no real person."""

import random
from collections.abc import Iterator

import numpy as np

from nursery.membership.settings import MemberSettings
from nursery.parameters import interpolate

ACTIVES, PENSIONERS = 3000, 450
_PAST_CREDIT = 1.01
"""What past pay credits earned each year beyond the growth in wages."""
_HEADINGS = (
    "Member ID,Age,Sex,Annual salary,Annual pay credit,Balance,Annual pension,Remaining term"
)


def _rows(members: MemberSettings, term: int) -> Iterator[tuple[object, ...]]:
    """Ages follow from the plan's hiring and leaving rates, and pay credits from five grades."""
    uniform = random.Random(0).random  # The one method whose results Python keeps the same.
    ages = np.arange(members.entry_age, members.retirement_age)
    staying = 1 - members.leaving_table(ages).rates[0]
    careers = [(hired, age) for hired in members.hiring_shares for age in ages[ages >= hired]]
    heads = np.cumsum(
        [members.hiring_shares[h] * staying[(h <= ages) & (ages < a)].prod() for h, a in careers]
    )
    usual = interpolate(members.contribution_rate, ages) * members.pay(ages)

    def balance(hired: int, age: int) -> float:
        return float((usual * _PAST_CREDIT ** (age - ages))[(hired <= ages) & (ages < age)].sum())

    for number in range(ACTIVES + PENSIONERS):
        sex, grade = "F" if uniform() < members.female_share else "M", 0.8 + int(5 * uniform()) / 10
        if number < ACTIVES:
            hired, age = careers[int(np.searchsorted(heads, uniform() * heads[-1]))]
            salary = grade * (0.95 + uniform() / 10) * members.pay(np.array(age))
            money = (salary, grade * usual[age - ages[0]], grade * balance(hired, age))
            yield age, sex, *(round(float(amount) / 1000) * 1000 for amount in money), "", ""
        else:
            # Only some of those who retired took a pension, and with only part of their balance.
            paid = number % term
            pension = 0.5 * grade * balance(members.entry_age, members.retirement_age) / term
            age = members.retirement_age + paid
            yield age, sex, "", "", "", round(pension / 1000) * 1000, term - paid


def census_text(members: MemberSettings, term: int) -> str:
    """As CSV, for pensions that run for `term` years."""
    rows = (",".join(map(str, (n, *row))) for n, row in enumerate(_rows(members, term), 1))
    return "\n".join([_HEADINGS, *rows, ""])
