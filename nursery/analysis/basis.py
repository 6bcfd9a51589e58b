"""The annuity factors and mortality rates behind a run. Nothing in them is random."""

import numpy as np
import pandas as pd

from nursery.engine.generations import Generations
from nursery.mortality.table import SEXES


def annuity_factors(generations: Generations) -> pd.DataFrame:
    """The price at conversion of a yearly pension of 1, on the opening forward curve."""
    model, tables, due = generations.model, generations.model.annuities, generations.mix.shape[1]
    cohorts, launch, rows = model.cohorts, model.plan.simulation.start_year, []
    shown = np.flatnonzero(generations.mix.any(axis=(0, 2)))
    starts = np.unique([-cohorts.age[:due][shown], cohorts.conversion_age[shown]], axis=1)
    dates = starts.sum(0)
    curves = model.basis.forward_prices(dates, len(tables.maturities))
    for date, age, prices in zip(dates.tolist(), starts[1].tolist(), curves, strict=True):
        for sex, slot in zip(SEXES, tables.new_slots(date, age), strict=True):
            years = int(tables.guarantee[date, slot])
            certain, life = prices[:years].sum(), tables.life[date, slot] @ prices
            table = model.basis.mortality.table(sex)
            rows.append(
                {
                    "age": age - date,
                    "sex": sex,
                    "conversion_age": age,
                    "year": launch + date,
                    "life_expectancy": table.life_expectancy(age, launch + date, cohort=True),
                    "guaranteed_years": years,
                    "certain": certain,
                    "life": life,
                    "factor": certain + life,
                }
            )
    return pd.DataFrame(rows)


def mortality_rates(generations: Generations) -> pd.DataFrame:
    """q by age: in the launch year, and along the lives of the headline cohort and the last."""
    model = generations.model
    launch, youngest = model.plan.simulation.start_year, model.plan.members.entry_age
    ages = np.arange(youngest, model.annuities.oldest + 1)
    years = {
        "launch": np.full(len(ages), launch),
        "headline": launch - generations.reference_age + ages,
        "last": launch - generations.ages[-1] + ages,
    }
    rates = {
        f"{name}_{sex}": np.where(when >= launch, q, np.nan)
        for name, when in years.items()
        for sex, q in zip(SEXES, model.membership.q(ages, when), strict=True)
    }
    return pd.DataFrame({"age": ages, **rates})
