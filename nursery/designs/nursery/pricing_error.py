"""How far from fair a "fair" collar may be, for having been solved on a finite sample."""

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.nursery.pricing import Sample
from nursery.market.gaussian import GaussianMarket
from nursery.mechanisms.levelling.entry import entry_pricer
from nursery.mechanisms.levelling.pricing import CALL, PUT, Pricer
from nursery.mechanisms.levelling.rules import Collar
from nursery.plan.model import Model


def collar_errors(pricer: Pricer, floor: FloatArray, cap: FloatArray) -> FloatArray:
    """[account, pricing replicate]: the sampling error in put less call, for a member."""
    accounts = np.arange(len(floor))
    return pricer.option(PUT, accounts, floor).errors - pricer.option(CALL, accounts, cap).errors


def pricing_errors(model: Model, collar: Collar, sample: Sample) -> FloatArray:
    """`collar_errors` of a fair collar. Terms set at entry are taken in the central market."""
    errors = collar_errors(sample.pricer, collar.quote.floor, collar.quote.cap)
    entry, cohorts = collar.entry, model.cohorts
    if entry is None or not isinstance(model.market, GaussianMarket):
        return errors
    for joiner, careers in sample.careers.items():
        rows = np.flatnonzero(cohorts.same_career(entry.accounts, joiner))
        if len(rows):
            accounts, central = entry.accounts[rows], (rows, np.abs(entry.states[rows]).argmin(1))
            career = cohorts.schedule[joiner, : cohorts.conversion_year[joiner]]
            schedule, years = np.tile(career, (len(rows), 1)), entry.entry_years[rows]
            pricer = entry_pricer(model.market, careers, schedule, years, entry.states[central])
            own = collar_errors(pricer, entry.floor[central], entry.cap[central])
            errors[accounts] = own * (sample.pricer.value[accounts] / pricer.value)[:, None]
    return errors
