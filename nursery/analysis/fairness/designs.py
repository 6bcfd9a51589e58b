"""The plan built up from individual DC, one mechanism at a time."""

from dataclasses import dataclass

import numpy as np

from nursery.analysis.welfare import Welfare
from nursery.arrays import FloatArray
from nursery.engine.projection import Projection, accumulate
from nursery.mechanisms.levelling.rules import Levelling
from nursery.plan.model import Memo, Model, assemble

INDIVIDUAL_DC = "individual_dc"


def _constant_mix(model: Model) -> dict[str, float]:
    """The glide path's mean portfolio, by the pay that those still saving have earned so far."""
    glide, members = model.glide, model.plan.members
    shares = model.plan.conversion.shares(members.retirement_age)
    saving = np.sum([share * (glide.ages < at) for at, share in shares.items()], axis=0)
    mix = ((saving * np.cumsum(members.pay(glide.ages))) @ glide.weights).clip(0)
    mix[np.isin(glide.assets, model.scenarios.lacking)] = 0.0
    return dict(zip(glide.assets, (mix / mix.sum()).tolist(), strict=True))


@dataclass(frozen=True)
class Designs:
    """`names` are the designs in order; each after individual DC adds the mechanism of its name.

    Individual DC has the plan's glide path and costs, and buys its annuity at the market price.
    Before it comes "constant_mix", if there is a glide path to switch off. A mechanism that the
    plan does not use is left out. `simpler` holds the models of the designs with other portfolios.
    """

    names: tuple[str, ...]
    simpler: dict[str, Model]

    @classmethod
    def of(cls, model: Model, levelling: Levelling, memo: Memo) -> "Designs":
        plan, simpler = model.plan, {}
        lends = bool(model.glide.borrowed.any())
        if lends:
            simpler[INDIVIDUAL_DC] = assemble(plan.replace({"lending.enabled": False}), memo)
        if plan.lifecycle.weights is None:
            mix = _constant_mix(simpler.get(INDIVIDUAL_DC, model))
            simpler["constant_mix"] = assemble(plan.replace({"lifecycle.weights": mix}), memo)
        used = {
            "constant_mix": plan.lifecycle.weights is None,
            INDIVIDUAL_DC: True,
            "lending": lends,
            "levelling": levelling is not None,
            "risk_margin": plan.conversion.risk_margin > 0,
            "with_profits": plan.payout.variable_share > 0,
        }
        return cls(tuple(name for name, on in used.items() if on), simpler)

    def utilities(self, welfare: Welfare, projection: Projection, plain: FloatArray) -> FloatArray:
        """[design, cohort, scenario]. `plain` holds the plan's balances without levelling."""
        generations, paths, fund = welfare.generations, projection.paths, projection.payout
        rate = fund.conversion_rate / (1 - generations.model.plan.conversion.risk_margin)
        balance, course = plain, welfare.course(paths)
        utilities = []
        for name in self.names:
            if name == "levelling":
                balance = projection.buffer.levelled
            elif name == "risk_margin":
                rate = fund.conversion_rate
            elif name == "with_profits":
                course = welfare.course(paths, fund.bonus)
            simpler = self.simpler.get(name)
            held = accumulate(simpler, None, paths)[0].balance if simpler else balance
            pension = generations.real(held, paths)[:, None] * rate
            utilities.append(welfare.utility_of(pension, course))
        return np.array(utilities)
