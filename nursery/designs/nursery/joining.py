"""What a joiner could take from a collar priced at launch, by choosing when to join.

One later joiner is valued on fresh paths, grouped by the real rate on the day of joining, under the
terms fixed at launch and under those set at entry.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.designs.nursery.pricing import MarketGains, Sample
from nursery.designs.nursery.pricing_error import pricing_errors
from nursery.designs.nursery.saving import run_accounts
from nursery.engine.draws import Block, draw_paths, valuation_blocks
from nursery.engine.estimates import Controlled, by_replicate, standard_error
from nursery.engine.workers import each, one_blas_thread
from nursery.market.gaussian import GaussianMarket
from nursery.market.paths import Shock
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model
from nursery.wording import say

ENTRY_YEAR, YIELD_TERM = 10, 20
GROUPS = ("lowest fifth", "second fifth", "middle fifth", "fourth fifth", "highest fifth")
_QUINTILES = np.array([-0.841621, -0.253347, 0.253347, 0.841621])  # Of the standard normal.


@dataclass(frozen=True)
class Joiner:
    """The `account` that is valued.

    The real-rate factors divide the markets on its day of joining into five equally likely groups.
    Risk-neutral paths seldom reach the lowest of them, so they are given a `shift` on that day,
    which gives the factor its real-world law. A plan that follows forward rates has none.
    """

    account: int
    edges: FloatArray
    shift: float

    @classmethod
    def of(cls, model: Model) -> "Joiner | None":
        """Who joins nearest to `ENTRY_YEAR`; None where the date of joining cannot be priced."""
        plan, cohorts, market = model.plan, model.cohorts, model.market
        due = slice(cohorts.converted_within(model.years))
        joins = cohorts.joiner & (cohorts.entry_year > 0) & cohorts.converting.any(1)
        later = np.flatnonzero(joins[due])
        priced = plan.levelling.fair and plan.levelling.basis == "real"
        if model.scenarios.real_world or model.scenarios.risk_neutral:
            return None
        if not (priced and isinstance(market, GaussianMarket) and len(later)):
            return None
        usual = np.abs(cohorts.conversion_age[later] - plan.members.retirement_age)
        account = int(later[np.lexsort((np.abs(cohorts.entry_year[later] - ENTRY_YEAR), usual))[0]])
        mean, deviation = market.real_rate_law(cohorts.entry_year[[account]].astype(float))
        shift = 0.0 if market.stated_rates is None else float(mean[0])
        return cls(account, mean + deviation * _QUINTILES, shift) if deviation[0] > 0 else None


def _value_block(
    model: Model, collar: Collar, joiner: Joiner, block: Block
) -> tuple[list[Controlled], FloatArray]:
    cohorts, account, entry = model.cohorts, joiner.account, collar.entry
    assert entry is not None
    joins, converts = int(cohorts.entry_year[account]), int(cohorts.conversion_year[account])
    paths = draw_paths(model, block, converts + 1, Shock(joins - 1, real_rate=joiner.shift))
    gains = MarketGains(len(cohorts.age), paths)
    balance = run_accounts(model, None, paths, gains)[0].accounts.balance[account]
    group = np.searchsorted(joiner.edges, paths.factors[joins, 0]) == np.c_[: len(GROUPS)]
    deflator, control, upto = paths.deflator[converts], gains.total[account], slice(account + 1)

    transfers = []
    for terms in (replace(collar, entry=None), collar):
        low, high = terms.bounds(cohorts.schedule[upto], cohorts.conversion_year[upto], paths)
        transfer = (np.clip(balance, low[account], high[account]) - balance) * deflator
        # The gains come after the day of joining, so their mean is zero within each group too.
        transfers.append(Controlled.of(group * transfer, group * control))

    row, worth = int(np.searchsorted(entry.accounts, account)), balance * deflator - control
    bond = paths.bond_prices(np.array([float(YIELD_TERM)]), real=True)(joins)[0]
    states = paths.factors[joins, 0]
    traits = [np.ones_like(bond), bond ** (-1 / YIELD_TERM) - 1] + [
        np.interp(states, entry.states[row], table[row])
        for table in (entry.floor, entry.cap, entry.launch_value)
    ]
    return transfers, by_replicate(np.array(traits)[:, None] * group * worth)


def joining_table(
    model: Model, collar: Collar, sample: Sample, joiner: Joiner, threads: int | None = None
) -> pd.DataFrame:
    """A row for each fifth of markets at entry. `collar` and `sample` must be priced at entry.

    Values are put less call, as a share of the account's own value. `launch_predicted` is the
    pricing model's figure for `launch_value`, which is measured here without it.
    """
    work = functools.partial(_value_block, model, collar, joiner)
    done = list(each(work, valuation_blocks(model), say("Valuing the date of joining"), threads))
    sums = np.concatenate([traits for _, traits in done], axis=-1)
    worth = np.where(sums[0].mean(1) > 0, sums[0].mean(1), np.nan)
    real_yield, floor, cap, predicted = sums[1:].mean(2) / worth
    account = joiner.account
    columns: dict[str, FloatArray] = {}
    for index, name in enumerate(("launch", "at_entry")):
        controlled = Controlled.join([transfers[index] for transfers, _ in done])
        values = controlled.value - controlled.noise(worth)
        share = values.mean(1) / worth
        sampling = standard_error(values - share[:, None] * sums[0]) / worth
        with one_blas_thread():
            errors = pricing_errors(model, collar if index else replace(collar, entry=None), sample)
        pricing = standard_error(errors[account]) / sample.pricer.value[account]
        columns |= {
            f"{name}_value": share,
            f"{name}_value_standard_error": np.hypot(sampling, pricing),
        }
    return pd.DataFrame(
        {
            "market": GROUPS,
            "entry_year": model.plan.simulation.start_year + model.cohorts.entry_year[account],
            "real_yield": real_yield,
            "launch_floor": collar.quote.floor[account],
            "launch_cap": collar.quote.cap[account],
            "at_entry_floor": floor,
            "at_entry_cap": cap,
            **columns,
            "launch_predicted": predicted,
        }
    ).dropna(subset="real_yield")
