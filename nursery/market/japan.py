"""The Japanese calibration: the opening curve and the Gaussian model's estimated parameters."""

from datetime import date

from nursery.market.curve import ZeroCurve

CURVE_DATE = date(2026, 6, 30)
COUPONS_A_YEAR = 2
JGB_YIELDS = {
    1: 0.01165,
    2: 0.01382,
    3: 0.01531,
    4: 0.01755,
    5: 0.01937,
    6: 0.02075,
    7: 0.02231,
    8: 0.02398,
    9: 0.02553,
    10: 0.0269,
    15: 0.03271,
    20: 0.03625,
    25: 0.03883,
    30: 0.03873,
    40: 0.03792,
}
"""Government bond yields on `CURVE_DATE` by years to maturity (Ministry of Finance Japan)."""

# Printed by `python -m nursery.estimation.market`, from data since 1990. Both reversions are
# assumptions and the three assets' figures come from proxies; see docs/calibration.md.
REAL_RATE_VOLATILITY = 0.006
REAL_RATE_REVERSION = 0.05
EXPECTED_INFLATION_VOLATILITY = 0.0047
EXPECTED_INFLATION_REVERSION = 0.15
PRICE_VOLATILITY = 0.0075
WAGE_VOLATILITY = 0.013
DOMESTIC_EQUITY_VOLATILITY = 0.19
FOREIGN_EQUITY_VOLATILITY = 0.18
FOREIGN_BONDS_VOLATILITY = 0.099
CORRELATIONS: dict[tuple[str, str], float] = {
    ("domestic_equity", "foreign_equity"): 0.71,
    ("domestic_equity", "foreign_bonds"): 0.11,
    ("domestic_equity", "real_rate"): 0.14,
    ("foreign_equity", "foreign_bonds"): 0.36,
    ("foreign_bonds", "real_rate"): -0.17,
}


def opening_curve() -> ZeroCurve:
    """Zero curve of `CURVE_DATE`, taking the published yields as par yields."""
    return ZeroCurve.from_par_yields(list(JGB_YIELDS), list(JGB_YIELDS.values()), COUPONS_A_YEAR)
