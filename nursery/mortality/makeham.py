"""The Gompertz-Makeham law: the force of mortality at age x is A + B c^x."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.mortality.closure import CLOSING_AGE
from nursery.mortality.table import LifeTable, expectation_of_life


@dataclass(frozen=True)
class Makeham:
    """`constant` is A, `level` B and `growth` c; the whole force is multiplied by `scale`."""

    constant: float
    level: float
    growth: float
    scale: float = 1.0

    def q(self) -> FloatArray:
        """q from age 0 to `CLOSING_AGE`, from the force integrated over each year of age."""
        rising = self.level * self.growth ** np.arange(CLOSING_AGE)
        force = self.constant + rising * (self.growth - 1) / np.log(self.growth)
        return np.append(-np.expm1(-self.scale * force), 1.0)

    def table(self) -> LifeTable:
        return LifeTable(0, self.q())


def fit_makeham(age: int, q: FloatArray, life_expectancy: float) -> Makeham:
    """Fit the survival curve of `q`, which runs from `age`, by least squares, with A >= 0.

    The force is then scaled to give the complete `life_expectancy` at `age`.
    """
    from scipy.optimize import brentq, least_squares

    survival = np.cumprod(1 - q)[: CLOSING_AGE - age]

    def law(x: FloatArray, scale: float = 1.0) -> Makeham:
        # The level is searched as the log force at `age`, which is nearly independent of growth.
        constant, log_force, slope = map(float, x)
        return Makeham(
            constant, float(np.exp(log_force - slope * age)), float(np.exp(slope)), scale
        )

    fitted = least_squares(
        lambda x: np.cumprod(1 - law(x).q()[age:])[: len(survival)] - survival,
        [0.001, -5.0, 0.1],
        bounds=([0.0, -15.0, 0.01], [0.1, 0.0, 0.5]),
        x_scale=[0.001, 0.1, 0.01],
        xtol=1e-14,
        ftol=1e-14,
        gtol=1e-14,
    ).x
    scale = brentq(
        lambda s: expectation_of_life(law(fitted, s).q()[age:]) - life_expectancy, 1e-3, 1e3
    )
    return law(fitted, float(scale))
