"""From accounts to birth cohorts: the pensions and replacement rates that results report."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.engine.outcome import Benefits
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.plan.model import Model
from nursery.wording import say


@dataclass(frozen=True)
class Generations:
    """The birth cohorts whose members all convert within the projection, oldest first.

    ages      at launch
    members   how many reach conversion, leaving out deferred members and mid-career hires unless
              there are no others
    mix       [cohort, account, sex] each cohort's make-up; it adds up to 1
    reference the row of the cohort that headline figures describe: the one that joins at launch,
              or else the nearest to it
    """

    model: Model
    ages: IntArray
    members: FloatArray
    mix: FloatArray
    reference: int

    @classmethod
    def of(cls, model: Model) -> "Generations":
        cohorts = model.cohorts
        due = cohorts.converted_within(model.years)
        complete = set(cohorts.age[:due][cohorts.converting[:due].any(1)])
        ages = np.array(
            sorted(complete - set(cohorts.age[due:][cohorts.has_members[due:]]), reverse=True)
        )
        if not len(ages):
            raise InputError(
                say(
                    "no cohort finishes converting within the {years} years projected",
                    years=model.years,
                ),
                say("Raise simulation.years."),
                model.plan._file,
                place="simulation.years",
            )
        heads = (ages[:, None] == cohorts.age[:due])[:, :, None] * cohorts.converting[:due]
        # A pension set against others' pay or service would mislead, so each of these kinds counts
        # only where the cohort has none of the next.
        paid = cohorts.salary[:due].sum(1) > 0
        for kind in (~cohorts.left[:due], paid, ~cohorts.mid_career[:due]):
            kept = heads * kind[:, None]
            heads = np.where(kept.any(axis=(1, 2), keepdims=True), kept, heads)
        members = heads.sum(axis=(1, 2))
        reference = int(np.argmin(np.abs(ages - model.plan.members.entry_age)))
        return cls(model, ages, members, heads / members[:, None, None], reference)

    @property
    def reference_age(self) -> int:
        return int(self.ages[self.reference])

    @property
    def reference_joins(self) -> bool:
        """Whether the reference cohort starts at the entry age with nothing."""
        return bool(self.model.cohorts.joiner[self.reference_account])

    @property
    def reference_account(self) -> int:
        """The reference cohort's account with the most members."""
        return int(np.argmax(self.mix[self.reference].sum(1)))

    def columns(self) -> dict[str, IntArray | FloatArray]:
        """The first columns of a table by cohort."""
        plan = self.model.plan
        launch = plan.simulation.start_year
        born = launch - self.ages
        return {
            "age": self.ages,
            "birth_year": born,
            # Members past the retirement age at launch convert a year after it at the soonest.
            "retirement_year": np.maximum(born + plan.members.retirement_age, launch + 1),
            "members": self.members,
        }

    def average(self, by_account: FloatArray) -> FloatArray:
        """Each cohort's mean of a figure by account, or by account and scenario."""
        return np.asarray(self.mix.sum(2) @ by_account[: self.mix.shape[1]])

    def real(self, amounts: FloatArray, paths: Paths) -> FloatArray:
        """Amounts [account, (sex,) scenario] on the day of conversion, in launch prices."""
        due = self.mix.shape[1]
        prices = paths.prices[self.model.cohorts.conversion_year[:due]]
        return np.asarray(amounts[:due] / (prices if amounts.ndim == 2 else prices[:, None]))

    def mean(self, by_sex: FloatArray) -> FloatArray:
        """[cohort, scenario]: each cohort's mean of a figure [account, sex, scenario]."""
        return np.asarray(
            self.mix.reshape(len(self.ages), -1) @ by_sex.reshape(-1, by_sex.shape[2])
        )

    def final_salary(self, paths: Paths) -> FloatArray:
        """[cohort, scenario]: a member's last yearly salary, in launch prices."""
        cohorts, accounts = self.model.cohorts, np.arange(self.mix.shape[1])
        last = cohorts.conversion_year[accounts] - 1
        return self.average(cohorts.salary[accounts, last, None] * paths.wages[last])

    def pension(self, benefits: Benefits, paths: Paths) -> FloatArray:
        """[cohort, scenario]: a member's first yearly pension, in launch prices."""
        return self.mean(self.real(benefits.pension, paths))

    def replacement_rate(self, pension: FloatArray, paths: Paths) -> FloatArray:
        """The first pension over the last salary; NaN for a cohort of deferred members."""
        salary = self.final_salary(paths)
        return np.divide(pension, salary, out=np.full_like(pension, np.nan), where=salary > 0)

    def headline_notices(self) -> tuple[str, ...]:
        if self.reference_age == self.model.plan.members.entry_age:
            return ()
        return (
            say(
                "No cohort both joins at launch and converts within the projection, so the "
                "headline figures are for the cohort aged {age} at launch.",
                age=self.reference_age,
            ),
        )
