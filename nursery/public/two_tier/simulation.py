"""The two tiers on uncertain paths, with each year's slide decided as the year begins."""

from dataclasses import dataclass

from nursery.plan.model import Model
from nursery.public.economy import EconomicRates
from nursery.public.plan_economy import check_start, expected_rates
from nursery.public.two_tier.cases import Case
from nursery.public.two_tier.cohorts import Floor
from nursery.public.two_tier.law import BASE_YEAR, FIRST_YEAR, HORIZON, ROLLING_YEARS, Indices
from nursery.public.two_tier.review import Review
from nursery.public.two_tier.system import System
from nursery.public.two_tier.years import Trajectory, project


def expected_by_plan(case: Case, model: Model, last_year: int) -> EconomicRates:
    """The case's rates until the plan starts, and then those that the plan's market expects."""
    check_start(model.plan, BASE_YEAR)
    start = model.plan.simulation.start_year
    years = max(last_year + ROLLING_YEARS, HORIZON) - start + 1
    return case.paths(start - 1).then(expected_rates(model, years))


@dataclass(frozen=True)
class Simulation:
    """A case that is ready to run to `last_year`. `expected` starts in `FIRST_YEAR`."""

    system: System
    expected: EconomicRates
    review: Review
    last_year: int
    floor: Floor

    @classmethod
    def of(
        cls,
        case: Case,
        expected: EconomicRates,
        last_year: int,
        *,
        matched: bool = False,
        fixed_horizon: bool = False,
        floor: Floor = "nominal",
    ) -> "Simulation":
        """`expected` must reach the horizon of `last_year`: 2120 if it is fixed, or 95 years on."""
        horizon = HORIZON if fixed_horizon else last_year + ROLLING_YEARS
        system, expected = case.system(matched, horizon), expected.rows(0, horizon - FIRST_YEAR + 1)
        count = last_year - BASE_YEAR + 1
        review = Review.of(system, Indices.of(expected), count, fixed_horizon, floor)
        return cls(system, expected, review, last_year, floor)

    def run(
        self, rates: EconomicRates, start_year: int, cohorts: int = 1
    ) -> tuple[Indices, Trajectory]:
        """On `rates` from `start_year`. The years before and after them are as expected.

        An account that is empty pays only what its income covers.
        """
        first, end = start_year - FIRST_YEAR, self.last_year - FIRST_YEAR + 1
        after = self.expected.rows(first + len(rates.inflation), end)
        indices = Indices.of(self.expected.rows(0, first).then(rates).then(after).rows(0, end))
        return indices, project(
            self.system,
            indices,
            self.review.rule(indices),
            rates.inflation.shape[1],
            floor=self.floor,
            pay_as_you_go=True,
            cohorts=cohorts,
        )
