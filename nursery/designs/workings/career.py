"""The sheets that every design's workings share: terms, the economy, salaries and the results."""

from functools import cached_property

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.engine.formulas import Measure, Quantity, Source, Table, Term, call, pick
from nursery.engine.workings import Subject, Workings
from nursery.errors import InputError
from nursery.wording import say, sentences

RATE, SHARE = Measure(say("% a year"), ".3%"), Measure(say("%"), ".2%")
INDEX, FACTOR = Measure(say("launch = 1"), ".5f"), Measure("", ".5f")
YEARS = Measure(say("years"))
SEX_WORDS = (say("Men"), say("Women"))
_ORDER = (
    *("terms", "groups", "economy", "returns", "lending", "portfolio", "fund", "career"),
    *("mortality", "annuity", "pension"),
)
"""The sheets, each after those that it draws on."""


class Career:
    """The workings of one cohort, to which a design adds its own steps.

    A *group* is one of the cohort's accounts. Most cohorts have one; a conversion window or a
    census gives several. Three tables have rows that other steps line up with:

    economy  a row for each of the `dates`
    years    a row for each group and year, which are `year_group` and `year_date`
    members  a row for each group and sex, which are `member_group` and `member_sex`
    """

    def __init__(self, subject: Subject) -> None:
        self.subject, self.model = subject, subject.generations.model
        self.plan, self.paths, self.accounts = (
            self.model.plan,
            subject.scenarios.paths,
            subject.accounts,
        )
        cohorts, currency = self.model.cohorts, self.plan.members.currency
        self.age, self.launch = int(cohorts.age[self.accounts[0]]), self.plan.simulation.start_year
        if cohorts.deferring[np.isin(cohorts.deferred_in, self.accounts)].any():
            raise InputError(
                say("every member of this cohort leaves before retiring, so it has no one career"),
                say("Choose another cohort, or lower members.leaving."),
                place="--age",
            )
        self.money = Measure(say("{currency} of the day", currency=currency), None)
        self.real_money = Measure(
            say("{currency} at {year} prices", currency=currency, year=self.launch), None
        )
        self.starts, self.ends = (
            dates[self.accounts] for dates in (cohorts.entry_year, cohorts.conversion_year)
        )
        self.dates = np.arange(self.starts.min(), self.ends.max())
        working = (self.starts[:, None] <= self.dates) & (self.dates < self.ends[:, None])
        self.year_group, self.year_row = np.nonzero(working)
        self.year_date = self.dates[self.year_row]
        mix = subject.generations.mix[subject.cohort, self.accounts]
        self.member_group, self.member_sex = np.nonzero(mix)
        self.member_account = self.accounts[self.member_group]
        self.member_date = self.ends[self.member_group]
        self.last_year = (np.cumsum(working.sum(1)) - 1)[self.member_group]

        self.tables: list[Table] = []
        self._terms: dict[str, Term] = {}
        self.terms = self.table(
            "terms",
            say("Terms"),
            say("The plan's terms for this cohort. Formulas refer to each by the name beside it."),
            np.zeros(1, dtype=int),
        )
        self.terms.upright = self.terms.named = True
        self._economy()
        self._salaries()
        self._members()

    def table(self, key: str, title: str, note: str, groups: IntArray) -> Table:
        self.tables.append(Table(key, title, note, groups))
        return self.tables[-1]

    def yearly_table(self, key: str, title: str, note: str) -> Table:
        """One with a row for each of the `dates`."""
        table = self.table(key, title, note, 0 * self.dates)
        table.label("year", say("Year"), self.launch + self.dates)
        table.label("age", say("Age"), self.age + self.dates)
        return table

    def term(
        self,
        key: str,
        heading: str,
        measure: Measure,
        values: float | FloatArray,
        how: str = "",
        source: Source = Source.INPUT,
    ) -> Term:
        """An input with one value, or one by group. Use the second kind `.at` a table's groups."""
        if key not in self._terms:
            if len(np.unique(values)) == 1:
                value = np.ravel(values)[0]
                self._terms[key] = self.terms.given(
                    key, heading, measure, value, how, source
                ).single
            else:
                self._terms[key] = self._groups.given(key, heading, measure, values, how, source)
        return self._terms[key]

    @cached_property
    def _groups(self) -> Table:
        note = say("The terms that differ between the groups that make up the cohort.")
        table = self.table("groups", say("Groups"), note, np.arange(len(self.accounts)))
        table.label("group", say("Group"), table.groups + 1)
        words = dict(zip(("male", "female"), SEX_WORDS, strict=True))
        sexes = [self.model.cohorts.sex[account] for account in self.accounts]
        table.label("sex", say("Sex"), [words.get(sex, say("Men and women")) for sex in sexes])
        table.label("first_age", say("Age in the first year"), self.age + self.starts)
        table.label("conversion_age", say("Age at conversion"), self.age + self.ends)
        return table

    def label_groups(self, table: Table, groups: IntArray) -> None:
        if len(self.accounts) > 1:
            table.label("group", self._groups.quantities[0].heading, groups + 1)

    def _economy(self) -> None:
        first = int(self.dates[0])
        prices, wages = self.subject.on(self.paths.prices), self.subject.on(self.paths.wages)
        self.economy = table = self.yearly_table(
            "economy", say("Economy"), say("Prices and wages in this scenario.")
        )
        self.inflation, growth = (
            table.given(key, heading, RATE, index[self.dates + 1] / index[self.dates] - 1)
            for key, heading, index in (
                ("inflation", say("Inflation"), prices),
                ("real_wage_growth", say("Real wage growth"), wages),
            )
        )
        how = say("This scenario's, on the day that the cohort joins.")
        first_prices, first_wages = (
            self.term(key, heading, INDEX, index[first], how) if first else 1
            for key, heading, index in (
                ("first_price_index", say("Price index on joining"), prices),
                ("first_wage_index", say("Real wage index on joining"), wages),
            )
        )
        how = say("Last year's × (1 + its real wage growth)")
        self.wages = table.step("wages", say("Real wage index at the start"), INDEX, None, how)
        rows = np.arange(table.rows) - 1
        self.wages.term = pick(rows < 0, (self.wages * (1 + growth)).at(rows), first_wages)
        how = say("Last year's at the end")
        self.prices = table.step("prices", say("Price index at the start"), INDEX, None, how)
        self.closing_prices = table.step(
            "closing_prices",
            say("Price index at the end"),
            INDEX,
            self.prices * (1 + self.inflation),
            say("At the start × (1 + inflation)"),
        )
        self.prices.term = self.closing_prices.previous(first_prices)

    def _salaries(self) -> None:
        cohorts = self.model.cohorts
        note = say(
            "One member who stays to retirement. Contributions are paid at the start of each year."
        )
        self.years = table = self.table("career", say("Career"), note, self.year_group)
        table.label("year", say("Year"), self.launch + self.year_date)
        table.label("age", say("Age"), self.age + self.year_date)
        self.label_groups(table, self.year_group)
        self.pay = cohorts.salary[self.accounts[self.year_group], self.year_date]
        first = cohorts.salary[self.accounts, self.starts]
        salary = self.term(
            "first_salary",
            say("Salary in the first year"),
            self.real_money,
            first,
            say("Before any growth in wages after launch."),
        )
        scale = table.given(
            "pay_scale",
            say("Pay scale"),
            Measure(say("first year = 1"), ".4f"),
            np.divide(self.pay, first[self.year_group], np.ones(table.rows), where=self.pay > 0),
        )
        self.salary = table.step(
            "salary",
            say("Salary"),
            self.money,
            salary.at(self.year_group) * scale * self.yearly(self.wages) * self.yearly(self.prices),
            say("First salary × pay scale × wage index × price index"),
        )

    def _members(self) -> None:
        note = say("What one member retires with, a step a line.")
        self.members = table = self.table("pension", say("Pension"), note, self.member_group)
        table.upright = True
        table.label("sex", say("Sex"), [SEX_WORDS[sex] for sex in self.member_sex])
        self.label_groups(table, self.member_group)
        table.label("age", say("Age at conversion"), self.age + self.member_date)
        table.label("year", say("Year of conversion, at its start"), self.launch + self.member_date)
        self.heads = table.given(
            "members",
            say("Members who reach conversion"),
            Measure(say("people"), ",.2f"),
            self.model.cohorts.converting[self.member_account, self.member_sex],
            say("After deaths and leavers. They weigh the cohort's mean."),
            Source.ENGINE,
        )

    def yearly(self, term: Term) -> Term:
        """A term by date, for the table of `years`."""
        return term.at(self.year_row)

    def in_last_year(self, term: Term) -> Term:
        """A term of the `years` in the last of them, for the table of `members`."""
        return term.at(self.last_year)

    @property
    def opening(self) -> Term | None:
        """By group, the balance at launch, if any has one."""
        amounts = self.model.cohorts.opening[self.accounts]
        if not amounts.any():
            return None
        return self.term("opening_balance", say("Balance at launch"), self.real_money, amounts)

    def bought_at_launch(self, pensions: FloatArray) -> Term | None:
        """By group, the `pensions` that the balances at launch were exchanged for, if any were."""
        if not (opening := self.opening):
            return None
        amounts = self.model.cohorts.opening[self.accounts]
        return opening / self.term(
            "opening_price",
            say("Price at launch of 1 of pension"),
            FACTOR,
            np.divide(amounts, pensions, np.ones_like(pensions), where=pensions > 0),
            say("On the plan's basis at launch, with the growth that it assumes until payment."),
            Source.ENGINE,
        )

    @cached_property
    def contribution(self) -> Quantity:
        paid = self.model.cohorts.contributions[self.accounts[self.year_group], self.year_date]
        rates = np.divide(paid, self.pay, np.zeros_like(paid), where=self.pay > 0)
        about = "contribution_rate", say("Contribution rate"), Measure(say("% of salary"), ".2%")
        level = np.ptp(rates) < 1e-15
        rate = self.term(*about, rates[0]) if level else self.years.given(*about, rates)
        how = say("Salary × contribution rate")
        return self.years.step(
            "contribution", say("Contribution"), self.money, self.salary * rate, how
        )

    def carried(self, closing: Quantity) -> Term:
        """Last year's `closing`, and in the first year the balance at launch."""
        return closing.previous(self.opening.at(self.year_group) if self.opening else 0)

    def invested(self) -> tuple[Quantity, Quantity]:
        """The balance brought forward, whose term is left to be `carried`, and the sum invested."""
        paid, how = self.contribution, say("Last year's balance at the end")
        brought = self.years.step("brought", say("Balance brought forward"), self.money, None, how)
        how = say("Brought forward + contribution")
        return brought, self.years.step(
            "invested", say("Invested"), self.money, brought + paid, how
        )

    def final_balance(self, closing: Quantity) -> Quantity:
        heading, how = say("Balance at retirement"), say("From the last year on the Career sheet")
        return self.members.step("balance", heading, self.money, self.in_last_year(closing), how)

    def first_pension(self, term: Term, how: str) -> Quantity:
        return self.members.step("pension", say("First yearly pension"), self.money, term, how)

    @property
    def lump_sum_share(self) -> Term | None:
        if not (share := self.plan.conversion.lump_sum):
            return None
        return self.term("lump_sum_share", say("Share taken as a lump sum"), SHARE, share)

    def rolled_up(self, key: str, heading: str, growth: Term, how: str) -> Quantity:
        """The opening balance and the contributions at each year's end, with a yearly `growth`."""
        paid = self.contribution
        rolled = self.years.step(key, heading, self.money, None, how)
        rolled.term = (self.carried(rolled) + paid) * growth
        return rolled

    def mean_in_group(self, term: Term) -> Term:
        """For each of the `members`, the mean over their group's men and women of ranges in it."""
        heads = self.heads.over(self.member_group)
        return call("SUMPRODUCT", heads, term) / call("SUM", heads)

    def _mean(self, quantity: Quantity) -> Term:
        heads = self.heads.everywhere
        return call("SUMPRODUCT", heads, quantity.everywhere) / call("SUM", heads)

    def finish(self, pension: Quantity, balance: Term, change: Term | None = None) -> Workings:
        """From a member's first `pension`, were it all taken so, to the cohort's results.

        A lump sum is a share of `balance`. The first payment is the pension times any `change`.
        """
        table, mean = self.members, say("The mean over the members on the Pension sheet.")
        results = Table("results", say("Results"), "", np.zeros(1, dtype=int), True, True)
        prices = table.step(
            "prices",
            say("Price index at conversion"),
            INDEX,
            self.in_last_year(self.yearly(self.closing_prices)),
            say("From the Economy sheet"),
        )
        how = say("First pension ÷ price index at conversion")
        real = table.step(
            "real_pension",
            say("First pension in launch prices"),
            self.real_money,
            pension / prices,
            how,
        )
        first = results.step(
            "first_pension",
            say("First yearly pension"),
            self.real_money,
            self._mean(real),
            sentences(mean, say("It is the pension if no lump sum is taken.")),
        )
        salary = table.step(
            "final_salary",
            say("Final salary in launch prices"),
            self.real_money,
            self.in_last_year(self.salary / self.yearly(self.prices)),
            say("The last year's salary ÷ the price index at that year's start"),
        )
        if self.pay.any():
            final = results.step(
                "final_salary", say("Final salary"), self.real_money, self._mean(salary), mean
            )
            how = say("First pension ÷ final salary")
            results.step("replacement_rate", say("Replacement rate"), SHARE, first / final, how)

        paid: Term = real if change is None else real * change
        if cash := self.lump_sum_share:
            how = say("Its share of the balance, or of the pension's value, in launch prices")
            about = "lump_sum", say("Lump sum"), self.real_money
            results.step(*about, self._mean(table.step(*about, cash * balance / prices, how)), mean)
            paid *= 1 - cash
        if paid is not real:
            how = say("The first pension in launch prices, after any lump sum and adjustment")
            about = "first_payment", say("Pension paid in the first year"), self.real_money
            results.step(*about, self._mean(table.step(*about, paid, how)), mean)

        ordered = sorted(self.tables, key=lambda each: _ORDER.index(each.key))
        return Workings(results, tuple(ordered), first)
