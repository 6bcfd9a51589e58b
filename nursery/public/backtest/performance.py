"""The statistics of Muralidhar's Table 3."""

import math

import numpy as np

from nursery.arrays import FloatArray


def annualised(returns: FloatArray) -> float:
    """The compound yearly rate of monthly returns."""
    return float(np.prod(1 + returns) ** (12 / len(returns)) - 1)


def drawdowns(index: FloatArray) -> FloatArray:
    """How far an index that starts from 1 stands below its peak."""
    peaks: FloatArray = np.maximum.accumulate(index).clip(1)
    return index / peaks - 1


def excess_statistics(returns: FloatArray, benchmark: FloatArray) -> dict[str, float]:
    """Monthly `returns` against a `benchmark`; ratios are NaN if the excess never varies.

    Confidence in skill is the normal probability of the t-statistic of the logarithmic excess.
    Good over bad risk is the root mean square of gains over that of losses.
    """
    excess = np.round(returns - benchmark, 14)
    logarithmic = np.log1p(excess / (1 + benchmark))
    gain, risk = annualised(returns) - annualised(benchmark), excess.std(ddof=1) * math.sqrt(12)
    good, bad = np.linalg.norm(excess.clip(0)), np.linalg.norm(excess.clip(max=0))
    varies = risk > 1e-12
    t = logarithmic.mean() / logarithmic.std(ddof=1) * len(excess) ** 0.5 if varies else math.nan
    return {
        "excess_return": gain,
        "standard_deviation": float(risk),
        "return_risk_ratio": gain / risk if varies else math.nan,
        "worst_month": float(excess.min()),
        "maximum_drawdown": float(drawdowns(np.exp(np.cumsum(logarithmic))).min()),
        "confidence_in_skill": (1 + math.erf(t / math.sqrt(2))) / 2,
        "success_ratio": float(np.mean(excess > 0)),
        "good_bad_risk": float(good / bad) if bad else math.nan,
    }
