"""The generational accounts under another floor or cap, on valuation paths already run.

A collar settles at conversion and feeds nothing back into the accounts. So of the lines that the
chart shows, it changes only the levelling and the risk margin charged on the levelled balance.
"""

from dataclasses import dataclass, replace

import numpy as np

from nursery.analysis.fairness.estimates import Controlled, by_replicate
from nursery.analysis.fairness.values import AccountFlows, Values, launch_ages, value_projection
from nursery.arrays import FloatArray
from nursery.engine import ledger
from nursery.engine.accounts import Accounts
from nursery.engine.draws import Block, draw_paths, payout_normals
from nursery.engine.projection import project_on, relevel
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model


def can_revalue(model: Model) -> bool:
    """A reserve's levy reaches the accounts, and with-profits reaches other cohorts' pensions."""
    return model.plan.levelling.rule != "reserve" and not model.plan.payout.variable_share


@dataclass(frozen=True)
class Unlevelled:
    """One block of valuation paths, valued without levelling.

    heads, margin [converting account, path]  the deflated worth, to all its members, of a unit of
                                              balance and of the risk margin on it
    control       [launch age, path]          deflated market gains, whose mean is zero
    """

    accounts: Accounts
    values: Values
    heads: FloatArray
    margin: FloatArray
    control: FloatArray

    @classmethod
    def of(cls, model: Model, block: Block) -> "Unlevelled":
        paths, cohorts = draw_paths(model, block, model.years), model.cohorts
        flows = AccountFlows(model, paths)
        run = project_on(model, None, paths, payout_normals(model, block, model.years), flows)
        ledger.check(model, run)
        values, due = value_projection(model, run, flows), len(run.buffer.levelled)
        converting = cohorts.converting[:due]
        deflator = paths.deflator[cohorts.conversion_year[:due]]
        heads = converting.sum(1, keepdims=True) * deflator
        worth = np.einsum("ax,axs->as", converting, run.payout.annuity_value) * deflator
        members = np.append(converting.sum(1), cohorts.members[due:, :, model.years].sum(1))
        control = _by_age(model) @ (members[:, None] * flows.gains.total)
        return cls(run.accounts, values, heads, worth - heads, control)

    def under(self, model: Model, collar: Collar | None) -> Values:
        """The values with the chart's lines brought up to date; the others are not."""
        levelled = relevel(model, collar, self.accounts).levelled
        gather = _by_age(model)[:, : len(levelled)]
        moved = gather @ (self.heads * (levelled - self.accounts.balance[: len(levelled)]))
        lines = self.values.cohorts | {"risk_margin": gather @ by_replicate(self.margin * levelled)}
        return replace(self.values, cohorts=lines, levelling=Controlled.of(moved, self.control))


def _by_age(model: Model) -> FloatArray:
    """[launch age, account]: 1 where the account is that cohort's."""
    return np.asarray(launch_ages(model)[:, None] == model.cohorts.age, dtype=float)
