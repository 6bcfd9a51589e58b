"""The factors that make the drivers give one published outlook."""

import numpy as np
import pandas as pd

from nursery.public.flows import half_year_growth
from nursery.public.two_tier.law import BASE_YEAR, Indices
from nursery.public.two_tier.people import Exposure
from nursery.public.two_tier.solving import CANDIDATES, first_date, until
from nursery.public.two_tier.system import FLOWS, NET, Calibration, build_system

LAST_CORRECTED = 2032
"""Counts of the insured overstate the first years' slide, so the published slide stands in for it.

After this year the nominal floor binds in the published case, and its slide is no guide.
"""


def calibrate(people: Exposure, indices: Indices, published: pd.DataFrame) -> Calibration:
    """`published` has, from the base year to the horizon, `FLOWS`, the reserves and the rates."""
    years = published["year"].tolist()
    rates = published[["rate_basic", "rate_related"]].to_numpy()
    slide = {
        year: float(rates[row, 0] / rates[row - 1, 0] / people.slide[row])
        for row, year in enumerate(range(BASE_YEAR + 1, LAST_CORRECTED + 1), 1)
    }
    drivers = build_system(people, Calibration(dict.fromkeys(FLOWS, 1.0), slide, (0, 0)))
    final = until(drivers, indices, CANDIDATES, CANDIDATES).rates[-1]
    basic, related = (first_date(rates[-1, tier] - final[tier]) or years[-1] for tier in (0, 1))
    modelled = drivers.flows(indices, until(drivers, indices, basic, related).pensions)

    first, earned = published.iloc[0], indices.fund_return[0, 0]
    closing = np.array([first["np_reserve"], first["epi_reserve"]])
    for name, flow in FLOWS.items():
        closing[flow.account] += NET[flow.kind] * first[name] * half_year_growth(earned, True)
    national, employees = (closing / (1 + earned)).tolist()
    factors = {
        name: dict(zip(years, np.divide(published[name], driver[:, 0]).tolist(), strict=True))
        for name, driver in modelled.items()
    }
    return Calibration(factors, slide, (national, employees))
