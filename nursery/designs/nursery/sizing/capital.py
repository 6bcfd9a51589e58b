"""The opening buffer that each scenario needs, as a multiple of the payroll at launch.

The buffer is held in cash and a collar takes no notice of it. So the need is the running maximum
of the deflated net outgo, which is what a sponsor would pay into a fund that opened empty. The
first cut falls exactly where the first call would, so the same need serves `when_empty = "cut"`.

What a ceiling on the buffer releases is lost to it, so the need is then worked back from the last
year. A reserve's ceiling ties the levy to the fund, so its need is found by bisection.
"""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import BoolArray, FloatArray
from nursery.designs.nursery.saving import Saving, accumulate, buffer_ceiling, run_accounts
from nursery.designs.nursery.sizing.needs import least_enough, only
from nursery.designs.retirement import at_conversion
from nursery.engine.outcome import Calls
from nursery.market.paths import Paths
from nursery.mechanisms.levelling.buffer import Buffer, Ceiling
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model

MAX_MULTIPLE = 20.0
"""The most that `buffer.capital` takes."""


def changed(model: Model, changes: dict[str, object]) -> Model:
    """The model under other `buffer` or `reserve` keys, on which nothing assembled depends."""
    return model.changed(plan=model.plan.replace(changes))


def ran_out(model: Model, buffer: Buffer) -> BoolArray:
    """By scenario: whether the sponsor was called or a member's subsidy was cut."""
    has_members = model.cohorts.has_members[: len(buffer.cut)]
    return np.asarray(
        buffer.top_ups.any(0) | buffer.rescues.any(0) | buffer.cut[has_members].any(0)
    )


def fullest_reserve(model: Model) -> float:
    """The multiple of payroll at which a reserve opens at its ceiling."""
    ceiling, year = model.plan.reserve.ceiling, model.calendar[0]
    accounts = float(year.members @ year.contributions)
    return min(ceiling / (1 - ceiling) * accounts / model.cohorts.payroll, MAX_MULTIPLE)


def needs_under(
    ceiling: Ceiling, outgo: FloatArray, losses: FloatArray, cash: FloatArray
) -> FloatArray:
    """[year, scenario]: the least opening fund that lasts to each year's end, or infinity.

    A year pays its `outgo`, releases surplus, earns `cash` and pays `losses`. Each step is undone.
    """
    needs = np.zeros_like(outgo)
    for year in reversed(range(len(outgo))):
        kept = (needs[year:] + losses[year]) / cash[year]
        above, share = np.maximum(kept - ceiling.levels[year], 0), ceiling.shares[year]
        if share:
            kept += above * share / (1 - share) if share < 1 else np.where(above > 0, np.inf, 0.0)
        needs[year:] = np.maximum(kept + outgo[year], 0)
    return needs


@dataclass(frozen=True)
class CapitalNeeds:
    """`empty` is the plan with no opening capital."""

    empty: Model
    collar: Collar | None

    @classmethod
    def of(cls, model: Model, collar: Collar | None) -> "CapitalNeeds":
        if collar is None:
            return cls(model, None)
        sponsored = (
            {} if model.plan.levelling.rule == "reserve" else {"buffer.when_empty": "sponsor"}
        )
        return cls(changed(model, {"buffer.capital": 0, **sponsored}), collar)

    def on(self, paths: Paths) -> tuple[FloatArray, FloatArray]:
        """The need up to each year, [year, scenario], and the levelled balances.

        A reserve's need is known for the last year alone, and is NaN before it.
        """
        saving, buffer = run_accounts(self.empty, self.collar, paths)
        if ceiling := buffer_ceiling(self.empty, paths):
            owed = buffer.promised - saving.accounts.balance[: len(buffer.cut)]
            outgo = at_conversion(self.empty, owed, paths.years)
            needs = needs_under(ceiling, outgo, saving.losses, paths.returns[:, 0])
            return needs / self.empty.cohorts.payroll, buffer.levelled
        calls = Calls(buffer.top_ups, buffer.rescues).by_year(paths.deflator)
        if self.empty.plan.levelling.rule != "reserve":
            return np.cumsum(calls, axis=0) / self.empty.cohorts.payroll, buffer.levelled
        needs, short = np.full_like(calls, np.nan), ran_out(self.empty, buffer)
        needs[-1] = 0.0
        if short.any():
            needs[-1, short] = self._reserve_needs(only(paths, short))
        return needs, buffer.levelled

    def _reserve_needs(self, paths: Paths) -> FloatArray:
        model = self.empty

        def fails(multiples: FloatArray) -> BoolArray:
            capital = multiples * model.cohorts.payroll
            return ran_out(model, accumulate(model, self.collar, Saving(model, paths), capital))

        most = fullest_reserve(model)
        if not most:
            return np.full(paths.scenarios, np.inf)
        return least_enough(fails, paths.scenarios, most)
