"""A mature plan: who would be there at launch, and with what, had the plan always existed.

Each past year brought launch's entrants, who died and left at launch's rates and earned
`members.opening_return`. Amounts are in the wages of launch.
"""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.membership.settings import MemberSettings
from nursery.parameters import interpolate


@dataclass(frozen=True)
class Mature:
    """By age from 0, at the start of the year.

    actives           {hiring age: [sex, age]}
    balances          {hiring age: [age]}       of one active member
    deferred          [sex, age]                leavers who stayed invested
    deferred_balances [sex, age]                their total
    """

    actives: dict[int, FloatArray]
    balances: dict[int, FloatArray]
    deferred: FloatArray
    deferred_balances: FloatArray

    @classmethod
    def of(
        cls, settings: MemberSettings, entrants: FloatArray, q: FloatArray, leaving: FloatArray
    ) -> "Mature":
        """From `entrants` by sex, and yearly chances [sex, age] of death and of leaving."""
        ages = np.arange(q.shape[1])
        growth = (1 + settings.opening_return) / (1 + settings.real_wage_growth)
        paid = interpolate(settings.contribution_rate, ages) * settings.pay(ages)
        grown = np.tril(growth ** (ages[:, None] - ages), -1)
        actives, balances = {}, {}
        for hired, share in settings.hiring_shares.items():
            staying = np.cumprod(np.where(ages >= hired, (1 - q) * (1 - leaving), 1.0), axis=1)
            actives[hired] = share * entrants[:, None] * np.roll(staying, 1, 1) * (ages >= hired)
            balances[hired] = grown @ (paid * (ages >= hired))
        deferred, held = np.zeros((2, *q.shape))
        for age in ages[:-1] if settings.leavers_defer else ():
            deferring = settings.leavers_defer * leaving[:, age]
            moving = deferring * sum(members[:, age] for members in actives.values())
            money = deferring * sum(actives[at][:, age] * balances[at][age + 1] for at in actives)
            deferred[:, age + 1] = (1 - q[:, age]) * (deferred[:, age] + moving)
            held[:, age + 1] = (1 - q[:, age]) * (held[:, age] * growth + money)
        return cls(actives, balances, deferred, held)

    def total_balances(self, age: int) -> FloatArray:
        """By sex, what all members of `age` hold."""
        held = [members[:, age] * self.balances[at][age] for at, members in self.actives.items()]
        return np.asarray(self.deferred_balances[:, age] + np.sum(held, axis=0))
