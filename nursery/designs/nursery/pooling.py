"""The optimal pooling age of one life."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from nursery.assumed import Assumption, assumed_rows
from nursery.errors import InputError
from nursery.mechanisms.conversion import PAYMENT_TIME, PoolingCurve, Timing, pooling_curve
from nursery.mortality.table import MAX_AGE, Sex, expectation_of_life
from nursery.parameters import Section, whole
from nursery.parameters import rate as share
from nursery.plan.loading import load_plan
from nursery.plan.messages import explain
from nursery.readers.mortality import load_mortality
from nursery.wording import say

PAPER_HORIZON_AGES = {"male": 105, "female": 110}


class _Question(Section):
    sex: Sex
    rate: Annotated[float, share(-0.05, 0.2)]
    horizon: Annotated[int | None, whole(1, 100)]
    timing: Timing
    age: Annotated[int, whole(16, 100)]
    year: Annotated[int, whole(1900, 2200)]


@dataclass(frozen=True)
class PoolingResult:
    """`rows` holds the whole curve. `life_expectancy` is the cohort's, at conversion."""

    optimal_age: int
    life_expectancy: float
    rows: pd.DataFrame
    notices: tuple[str, ...]
    assumed: tuple[Assumption, ...] = field(default=(), repr=False)

    def summary(self) -> dict[str, Any]:
        assumed = assumed_rows(self.assumed, named=True)
        return {**vars(self), "rows": self.rows.to_dict("records"), "assumed": assumed}


def curve_rows(curve: PoolingCurve, conversion_age: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "age": conversion_age + np.arange(len(curve.residual)),
            "spending_improvement": curve.spending_improvement,
            "lost_control": curve.lost_control,
            "residual": curve.residual,
        }
    )


def pooling_age(
    table: str | PathLike[str] = "japan",
    sex: Sex = "male",
    rate: float | str = 0.015,
    *,
    horizon: int | None = None,
    timing: Timing = "mid",
    age: int = 65,
    year: int = 2026,
    overrides: Mapping[str, Any] | None = None,
) -> PoolingResult:
    """The age that maximises spending improvement less lost control, for one life.

    The life converts at `age` in the calendar `year`, at the annual effective `rate`. Without an
    annuity it would save for `horizon` years: by default to 105 for a man and 110 for a woman.
    `overrides` are `mortality.` keys of a plan, which say how to read `table`.
    """
    try:
        asked = _Question(sex=sex, rate=rate, horizon=horizon, timing=timing, age=age, year=year)
    except ValidationError as error:
        found = explain(error, ())
        raise InputError(found.cause, found.fix, place=f"--{found.place}") from None
    for key in overrides or {}:
        if not key.startswith("mortality."):
            raise InputError(
                say("the pooling age does not depend on this key"),
                say("Only mortality keys apply here."),
                place=key,
            )
    settings = load_plan(None, {"mortality.table": table, **(overrides or {})}).mortality
    mortality = load_mortality(settings, [asked.sex])
    q = mortality.table(asked.sex).cohort_q(asked.age, asked.year)
    years = asked.horizon or PAPER_HORIZON_AGES[asked.sex] - asked.age
    discount = (1 + asked.rate) ** -(np.arange(MAX_AGE + 1) + PAYMENT_TIME[asked.timing])
    curve = pooling_curve(q, discount, years, asked.timing)
    return PoolingResult(
        asked.age + curve.best_guarantee,
        expectation_of_life(q),
        curve_rows(curve, asked.age),
        mortality.notices,
        mortality.assumed,
    )
