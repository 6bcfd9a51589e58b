"""The annuity factor, payment by payment, and the pension that a balance buys with it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.designs.workings.career import FACTOR, RATE, SEX_WORDS, SHARE, YEARS, Career
from nursery.engine.formulas import Measure, Quantity, Source, Term, call, pick
from nursery.engine.workings import Workings
from nursery.mechanisms.annuities import RATE_GAP
from nursery.mortality.table import SEXES
from nursery.wording import say

PRICE = Measure(say("per 1 of yearly pension"), ".5f")
_CHANCE = Measure("", ".6f")
_LONGEST_TERM = 40
"""Rows enough for any term that a plan may state."""


@dataclass(frozen=True)
class _Payments:
    """One sex's expected payments on a pension of 1. A term pension has none for `life`."""

    certain: Quantity
    life: Quantity | None


class Annuity:
    """The sheet of payments, with a run of rows for each day on which members convert.

    If `joining` [group] is given, each day of joining has a run of its own too.
    """

    def __init__(self, career: Career, joining: IntArray | None = None) -> None:
        self.career, self.tables = career, career.model.annuities
        days = np.array([career.ends, 0 * career.ends if joining is None else joining])
        (self.ends, self.joining), runs = np.unique(days, axis=1, return_inverse=True)
        self.run = runs.ravel()[career.member_group]
        counts = [self._payments_shown(date) for date in self.ends.tolist()]
        groups = np.repeat(np.arange(len(counts)), counts)
        self.number = np.concatenate([np.arange(count) for count in counts])
        self.ages = career.age + self.ends[groups] + self.number

        note = say("A yearly pension of 1, payment by payment.")
        if self.tables.indexed:
            note = say(
                "A yearly pension of 1 that follows prices, so interest rates here are real."
            )
        self.table = table = career.table("annuity", say("Annuity"), note, groups)
        self.age = table.label("age", say("Age"), self.ages)
        self.start = table.label(
            "conversion_age", say("Age at conversion"), self.ages - self.number
        )
        self.sexes = np.unique(career.member_sex).tolist()
        form = self._life if self.tables.terms is None else self._term
        self.payments = {sex: form(sex) for sex in self.sexes}

    @property
    def timing(self) -> Term:
        return self.career.term(
            "payment_time",
            say("When in each year the pension is paid"),
            Measure(say("years"), ".2f"),
            self.tables.payment_time,
            say("0 is in advance, 0.5 in the middle of the year and 1 in arrears."),
        )

    @cached_property
    def time(self) -> Quantity:
        return self.table.step(
            "time",
            say("Time to the payment"),
            Measure(say("years"), ".2f"),
            self.age - self.start + self.timing,
            say("Age - age at conversion + time in the year"),
        )

    def _payments_shown(self, date: int) -> int:
        tables, age = self.tables, self.career.age + date
        if tables.terms is not None:
            return max(_LONGEST_TERM, int(tables.terms[:, age].max()))
        guaranteed = int(tables.guarantee[date, tables.new_slots(date, age)].max())
        return max(tables.oldest - age + 1, guaranteed)

    def _of_sex(self, key: str, sex: int, words: str) -> tuple[str, str]:
        return f"{key}_{SEXES[sex]}", say("{sex}: {what}", sex=SEX_WORDS[sex], what=words)

    def _term(self, sex: int) -> _Payments:
        career, conversion = self.career, self.career.plan.conversion
        if conversion.form == "term":
            end = self.start + career.term(
                "term", say("Term of the pension"), YEARS, conversion.term
            )
        else:
            about = self._of_sex("horizon_age", sex, say("age at which the money runs out"))
            horizon = (conversion.horizon_age_male, conversion.horizon_age_female)[sex]
            end = call("MAX", career.term(*about, YEARS, horizon), self.start + 1)
        about, how = self._of_sex("certain", sex, say("payment")), say("1 within the term")
        paid = self.table.step(*about, FACTOR, call("IF", self.age < end, 1, 0), how)
        return _Payments(paid, None)

    def _death_rates(self, sex: int) -> Term:
        """They have a sheet of their own, since every run of rows shares them."""
        career, ages = self.career, np.arange(self.ages.min(), self.ages.max() + 1)
        if sex == self.sexes[0]:
            note = say(
                "The chance of dying within each year, along this cohort's life. Source: {source}",
                source=career.model.basis.mortality.description,
            )
            self.mortality = career.table("mortality", say("Mortality"), note, 0 * ages)
            self.mortality.label("age", say("Age"), ages)
            self.mortality.label("year", say("Year"), career.launch - career.age + ages)
        q = career.model.basis.mortality.table(SEXES[sex]).q(
            ages, career.launch - career.age + ages
        )
        return self.mortality.given(SEXES[sex], SEX_WORDS[sex], _CHANCE, q).at(self.ages - ages[0])

    def _life(self, sex: int) -> _Payments:
        career, table, q = self.career, self.table, self._death_rates(sex)
        solved = (
            career.plan.conversion.fixed_pooling_age(career.plan.members.retirement_age) is None
        )
        pooling_age = career.term(
            *self._of_sex("pooling_age", sex, say("pooling age")),
            YEARS,
            self.tables.pooling_ages[career.age, sex],
            say("The pension is guaranteed up to this age, and paid for life after it."),
            Source.ENGINE if solved else Source.INPUT,
        )
        about = self._of_sex("alive", sex, say("alive at this age"))
        alive = table.step(*about, _CHANCE, None, say("Last year's × (1 - its chance of death)"))
        above = np.arange(table.rows) - 1
        alive.term = pick(self.number == 0, (alive * (1 - q)).at(above), 1)
        certain = table.step(
            *self._of_sex("certain", sex, say("guaranteed payment")),
            _CHANCE,
            call("IF", self.age < pooling_age, 1, 0),
            say("1 before the pooling age"),
        )
        life = table.step(
            *self._of_sex("life", sex, say("expected payment for life")),
            _CHANCE,
            (1 - certain) * alive * (1 - self.timing * q),
            say("After the guarantee: alive × (1 - time in the year × chance of death)"),
        )
        return _Payments(certain, life)

    def curve(
        self, key: str, heading: str, prices: Callable[[FloatArray, int], FloatArray]
    ) -> Term:
        """Zero-coupon rates as inputs, from each run's `prices` at some maturities."""
        rates = []
        for run in range(len(self.ends)):
            times = (self.number[self.table.groups == run] + self.tables.payment_time).clip(0.5)
            rates.append(prices(times, run) ** (-1 / times) - 1)
        how = say("Zero-coupon, compounded yearly")
        return self.table.given(key, heading, RATE, np.concatenate(rates), how)

    def bond_prices(self, maturities: FloatArray, date: int) -> FloatArray:
        curves = self.career.paths.bond_prices(maturities, self.tables.indexed)
        return self.career.subject.on(curves(date))

    def discount(
        self, rate: Term, key: str = "discount", heading: str = say("Discount factor")
    ) -> Quantity:
        how = say("1 ÷ (1 + rate) to the power of the time")
        return self.table.step(key, heading, _CHANCE, 1 / (1 + rate) ** self.time, how)

    def market_discount(self) -> Quantity:
        return self.discount(
            self.curve(
                "rate",
                say("Interest rate at conversion"),
                lambda times, run: self.bond_prices(times, int(self.ends[run])),
            )
        )

    def _value(self, discount: Quantity, part: str) -> Term:
        """For the `members`: the present value of the "certain" payments, or those for "life"."""
        values = (
            call("SUMPRODUCT", getattr(each, part).over(self.run), discount.over(self.run))
            for each in self.payments.values()
        )
        return pick(np.searchsorted(self.sexes, self.career.member_sex), *values)

    def whole_value(self, discount: Quantity) -> Term:
        """For the `members`: the present value of all payments, on the table's mortality."""
        certain = self._value(discount, "certain")
        return certain + self._value(discount, "life") if self.tables.terms is None else certain

    def factor(self, discount: Quantity, revised: bool) -> Quantity:
        """C + D. If `revised`, D follows the scenario's own outlook for mortality."""
        career, table = self.career, self.career.members
        how = say("Payments × discount factors, on the Annuity sheet")
        about = "annuity_factor", say("Annuity factor"), PRICE
        if self.tables.terms is not None:
            return table.step(*about, self._value(discount, "certain"), how)
        certain = table.step(
            "certain",
            say("Value of the guaranteed payments"),
            PRICE,
            self._value(discount, "certain"),
            how,
        )
        life = table.step(
            "life", say("Value of the payments for life"), PRICE, self._value(discount, "life"), how
        )
        if not (revised and career.model.has_longevity_risk):
            return table.step(*about, certain + life, say("The two values together"))
        trend = career.subject.on(self.tables.trend(career.subject.scenarios.draw_risks()))
        polynomials = self.tables.revision[career.member_date, self.slots]
        revision = table.given(
            "longevity",
            say("Change in the outlook for mortality"),
            FACTOR,
            np.polynomial.polynomial.polyval(
                trend[career.member_date], polynomials.T, tensor=False
            ),
            say(
                "By the day of conversion, this scenario's trend in mortality has multiplied the "
                "value of the payments for life by this."
            ),
            Source.ENGINE,
        )
        how = say("Guaranteed payments + payments for life × the change in the outlook")
        return table.step(*about, certain + life * revision, how)

    @property
    def slots(self) -> IntArray:
        """Each of the `members`' place in the engine's annuity tables."""
        career = self.career
        days = zip(career.member_date.tolist(), career.member_sex, strict=True)
        return np.array([self.tables.new_slots(date, career.age + date)[sex] for date, sex in days])


def _rate_gap(annuity: Annuity) -> Quantity:
    career, table = annuity.career, annuity.career.members
    volatility = career.term(
        "rate_gap_volatility",
        say("Volatility of the rate gap"),
        Measure(say("%"), ".3%"),
        career.plan.payout.rate_gap_volatility,
        say("The rate for conversion is fixed ahead, and differs from the market's on the day."),
    )
    draw = table.given(
        "rate_gap_draw",
        say("Rate gap in this scenario"),
        Measure(say("standard deviations"), ".4f"),
        career.subject.on(career.subject.scenarios.draw_risks())[career.member_date, RATE_GAP],
    )
    duration = table.given(
        "duration",
        say("Duration of the annuity"),
        Measure(say("years"), ".3f"),
        annuity.tables.duration[career.member_date, annuity.slots],
        say("On the opening forward curve"),
        Source.ENGINE,
    )
    return table.step(
        "rate_gap",
        say("Effect of the rate gap"),
        FACTOR,
        call("EXP", volatility * duration * (draw - volatility * duration / 2)),
        say("exp(s × (gap - s ÷ 2)), where s is the volatility × the duration"),
    )


def purchase(annuity: Annuity, discount: Quantity, balance: Quantity, margin: float) -> Workings:
    """The pension that `balance` buys at the market price, less a `margin`."""
    career, table, plan = annuity.career, annuity.career.members, annuity.career.plan
    share = career.term("risk_margin", say("Risk margin"), SHARE, margin)
    kept = table.step(
        "margin", say("Risk margin"), career.money, balance * share, say("Its share of the balance")
    )
    pension = (balance - kept) / annuity.factor(discount, revised=True)
    how = say("(Balance - risk margin) ÷ annuity factor")
    if plan.payout.rate_gap_volatility:
        pension *= _rate_gap(annuity)
        how = say("(Balance - risk margin) ÷ annuity factor × effect of the rate gap")
    first = career.first_pension(pension, how)
    if not (bonus := career.subject.outcome.benefits.bonus):
        return career.finish(first, balance)
    variable = career.term(
        "variable_share",
        say("With-profits share of the pension"),
        SHARE,
        plan.payout.variable_share,
    )
    change = table.given(
        "bonus",
        say("Adjustment to the with-profits share"),
        SHARE,
        career.subject.on(bonus.factors)[career.member_date] - 1,
        say("That of the year of conversion, from the payout fund's funding ratio"),
        Source.ENGINE,
    )
    return career.finish(first, balance, 1 + variable * change)
