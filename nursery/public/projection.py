"""A scheme on its expected path."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nursery.assumed import assumed_notices
from nursery.parameters import interpolate
from nursery.public.flows import first_year
from nursery.public.origins import origin, scheme_scope
from nursery.public.outlook import Outlook, outlook
from nursery.public.result import Result
from nursery.public.scheme import Scheme
from nursery.public.settings import load_scheme
from nursery.public.slide import expected_rows, run_years
from nursery.wording import say

CURRENT_LAW_RATE = 0.504
"""The final replacement rate in the past-30-years case of MHLW's 2024 valuation."""


@dataclass(frozen=True)
class Projection(Result):
    """`years` starts with the base year, and `ages` has the members of the first and last years.

    `balanced_in` is the first year in which less than the whole slide is taken, and
    `replacement_rate_then` the rate in that year. They are None if the slide is off or never ends.
    For a variant of "japan-2024", `current_law_rate` is the final rate in MHLW's 2024 valuation of
    the past-30-years case, which this model is not meant to reach.
    """

    balanced_in: int | None
    replacement_rate_then: float | None
    final_replacement_rate: float
    depletion_year: int | None
    years: pd.DataFrame
    ages: pd.DataFrame
    current_law_rate: float | None = None


def population_notices(scheme: Scheme, view: Outlook) -> tuple[str, ...]:
    """A warning if the years shown, or the first test of the fund, outrun the population table.

    It follows the notices about how the scheme's files were read.
    """
    end, read = view.members.table_end, assumed_notices(view.assumed)
    if end >= max(scheme.last_year, scheme.base.year + scheme.slide.horizon):
        return read
    return (
        *read,
        say(
            "The population table ends in {year}; its age structure is held from then on.", year=end
        ),
    )


def project(scheme: Scheme | None = None) -> Projection:
    """Members, cash flows, the reserve and the replacement rate, if every rate is as expected."""
    scheme = scheme or load_scheme()
    base, view = scheme.base, outlook(scheme, scheme.last_year)
    path = run_years(scheme, view, expected_rows(view, scheme.last_year))
    members, rows = view.members, slice(len(path.years) + 1)
    first = {
        "replacement_rate": base.replacement_rate,
        "payroll": members.payroll[0].sum(),
        "contributions": base.contributions,
        "subsidy": base.expenditure * interpolate(scheme.subsidy_share, members.years)[0],
        "expenditure": base.expenditure,
        "investment_income": np.nan,
        "reserve": base.reserve,
    }
    years = pd.DataFrame(
        {
            "year": members.years[rows],
            "contributors": members.contributors[rows].sum(axis=1),
            "pensioners": members.pensioners[rows].sum(axis=1),
            "contribution_rate": interpolate(scheme.contribution_rate, members.years[rows]),
            "fund_return": view.expected.fund_return[rows, 0],
            **{name: np.append(value, getattr(path, name)) for name, value in first.items()},
        }
    )
    ages = [
        pd.DataFrame(
            {
                "year": members.years[row],
                "age": np.arange(len(members.career)),
                "contributors": members.contributors[row],
                "pensioners": members.pensioners[row],
            }
        )[scheme.members.entry_age :]
        for row in (0, len(path.years))
    ]
    tested = scheme.slide.runs in ("once", "as-needed")
    balanced = first_year(path.years, ~path.sliding[:, 0]) if tested else None
    rates = years["replacement_rate"].to_numpy()
    return Projection(
        balanced_in=balanced,
        replacement_rate_then=None if balanced is None else float(rates[balanced - base.year]),
        final_replacement_rate=float(rates[-1]),
        depletion_year=first_year(path.years, path.reserve[:, 0] < 0),
        years=years.assign(funding_ratio=years["reserve"] / years["expenditure"]),
        ages=pd.concat(ages, ignore_index=True),
        current_law_rate=CURRENT_LAW_RATE if origin(scheme) == "japan-2024" else None,
        notices=population_notices(scheme, view),
        assumed=view.assumed,
        scope=scheme_scope(scheme),
    )
