"""A solved case as figures and tables."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from nursery.public.economy import EconomicRates
from nursery.public.flows import first_year
from nursery.public.two_tier.law import (
    BASE_RATES,
    BASE_YEAR,
    HORIZON,
    LAST_NEW_AGE,
    NET_WAGE,
    PENSION_AGE,
    Indices,
)
from nursery.public.two_tier.solving import Solution, gross_outgo, solve
from nursery.public.two_tier.system import System

ACCOUNTS = ("np", "epi")
_BIRTH_YEARS = np.arange(BASE_YEAR - PENSION_AGE, BASE_YEAR + 1, 5)
_AGES = np.arange(PENSION_AGE, 101)


@dataclass(frozen=True)
class Solved:
    system: System
    indices: Indices
    solution: Solution

    @classmethod
    def of(cls, system: System, paths: EconomicRates) -> "Solved":
        indices = Indices.of(paths)
        return cls(system, indices, solve(system, indices))

    @property
    def balanced(self) -> tuple[bool, bool]:
        """By tier. The earnings-related slide rests on the basic one."""
        basic = self.solution.basic is not None
        return basic, basic and self.solution.related is not None

    @property
    def exhausted(self) -> tuple[int | None, str | None]:
        """The first year that an account ends in debt, and which."""
        negative = self.solution.run.reserves[:, :, 0] < 0
        if (year := first_year(self.system.years, negative.any(1))) is None:
            return None, None
        return year, "both" if self.system.matched else ACCOUNTS[
            negative[year - BASE_YEAR].argmax()
        ]

    @property
    def last_year(self) -> int:
        """The last year worth showing: the law does not say what an empty account pays."""
        return HORIZON if all(self.balanced) else self.exhausted[0] or HORIZON

    @property
    def final_rates(self) -> dict[str, float | None]:
        rates = self.solution.run.rates[-1, :, 0].tolist()
        basic, related = (
            r if known else None for r, known in zip(rates, self.balanced, strict=True)
        )
        return {"total": sum(rates) if related else None, "basic": basic, "related": related}

    @property
    def slide_ends(self) -> dict[str, int | None]:
        """The year of each tier's last cut. None if it needs none, or if none is enough."""
        dates = {"basic": self.solution.basic, "related": self.solution.related}
        return {
            tier: math.ceil(date) if date and known and date > BASE_YEAR else None
            for (tier, date), known in zip(dates.items(), self.balanced, strict=True)
        }

    def years(self) -> pd.DataFrame:
        """A funding ratio is the opening reserve over the year's outgo, as MHLW has it."""
        system, run = self.system, self.solution.run
        rates, reserves = run.rates[:, :, 0], run.reserves[:, :, 0]
        opening = np.vstack([system.pooling @ system.reserves, reserves[:-1]])
        outgo = gross_outgo(system, self.indices, run)[:, :, 0]
        table = {
            "year": system.years,
            "replacement_rate": rates.sum(1),
            "basic": rates[:, 0],
            "related": rates[:, 1],
            "price_index": self.indices.prices[:, 0],
            "reserve": reserves.sum(1),
            "funding_ratio": opening.sum(1) / outgo.sum(1),
        }
        for at, name in enumerate(() if system.matched else ACCOUNTS):
            table[f"{name}_reserve"] = reserves[:, at]
            table[f"{name}_funding_ratio"] = opening[:, at] / outgo[:, at]
        flows = {
            name: flow[:, 0] for name, flow in system.flows(self.indices, run.pensions).items()
        }
        return pd.DataFrame(table | flows)[: self.last_year - BASE_YEAR + 1]

    def cohorts(self) -> pd.DataFrame:
        """The model household's monthly pension by cohort and age, in the base year's yen."""
        born, age = (grid.ravel() for grid in np.meshgrid(_BIRTH_YEARS, _AGES, indexing="ij"))
        born, age = (values[born + age <= self.last_year] for values in (born, age))
        run, rows = self.solution.run, born + age - BASE_YEAR
        levels = BASE_RATES * run.levels[rows, :, (age - LAST_NEW_AGE).clip(0), 0]
        real = levels * NET_WAGE / 12 / self.indices.prices[rows]
        return pd.DataFrame(
            {
                "birth_year": born,
                "age": age,
                "year": born + age,
                "basic": real[:, 0],
                "related": real[:, 1],
                "pension": real.sum(1),
                "share_of_net_wage": levels.sum(1) / run.index[rows, 0, 0],
            }
        )

    def row(self) -> dict[str, Any]:
        """The outcome in one row. The subsidy is a mean over the years, in the base year's yen."""
        years = self.years()
        subsidy = ((years["np_subsidy"] + years["epi_subsidy"]) / years["price_index"]).mean()
        return {
            **self.final_rates,
            **{f"{tier}_ends": year for tier, year in self.slide_ends.items()},
            "exhausted": self.exhausted[0],
            "mean_subsidy": float(subsidy) if all(self.balanced) else None,
        }


def outcomes(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Rows as a table, with whole years beside None, which pandas would turn into decimals."""
    years = ("basic_ends", "related_ends", "exhausted")
    figures = dict.fromkeys(("total", "basic", "related", "mean_subsidy"), float)
    table = pd.DataFrame(rows).astype(figures)
    return table.assign(
        **{key: pd.Series([row[key] for row in rows], dtype=object) for key in years}
    )


def alternatives(system: System, paths: EconomicRates) -> pd.DataFrame:
    """The case itself, the other way of setting the periods, and other returns."""
    rows = []
    returns = ((system.matched, change) for change in (-0.01, -0.005, 0.005, 0.01))
    for matched, change in ((system.matched, 0.0), (not system.matched, 0.0), *returns):
        earned = paths.fund_return + change
        solved = Solved.of(replace(system, matched=matched), replace(paths, fund_return=earned))
        rows.append({"matched": matched, "return_change": change, **solved.row()})
    return outcomes(rows)
