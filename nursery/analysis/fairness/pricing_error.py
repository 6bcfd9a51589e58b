"""How far from fair a "fair" collar may be, for having been solved on a finite sample."""

import numpy as np

from nursery.analysis.fairness.values import launch_ages
from nursery.arrays import FloatArray
from nursery.engine.pricing import Sample
from nursery.engine.workers import one_blas_thread
from nursery.market.gaussian import GaussianMarket
from nursery.mechanisms.levelling.entry import entry_pricer
from nursery.mechanisms.levelling.pricing import CALL, PUT, Pricer
from nursery.mechanisms.levelling.rules import Collar, Levelling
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
        rows = np.flatnonzero(
            cohorts.conversion_age[entry.accounts] == cohorts.conversion_age[joiner]
        )
        if len(rows):
            accounts, central = entry.accounts[rows], (rows, np.abs(entry.states[rows]).argmin(1))
            career = cohorts.schedule[joiner, : cohorts.conversion_year[joiner]]
            schedule, years = np.tile(career, (len(rows), 1)), entry.entry_years[rows]
            pricer = entry_pricer(model.market, careers, schedule, years, entry.states[central])
            own = collar_errors(pricer, entry.floor[central], entry.cap[central])
            errors[accounts] = own * (sample.pricer.value[accounts] / pricer.value)[:, None]
    return errors


def cohort_pricing_errors(model: Model, levelling: Levelling, sample: Sample | None) -> FloatArray:
    """[launch age, pricing replicate], for whole cohorts; zero unless an end was solved for."""
    ages, cohorts = launch_ages(model), model.cohorts
    if not (isinstance(levelling, Collar) and model.plan.levelling.fair):
        return np.zeros((len(ages), 2))
    if sample is None:
        raise ValueError("a fair collar's standard error needs the sample that priced it")
    due = cohorts.converted_within(model.years)
    heads = (ages[:, None] == cohorts.age[:due]) * cohorts.converting[:due].sum(1)
    with one_blas_thread():
        return np.asarray(heads @ pricing_errors(model, levelling, sample)[:due])
