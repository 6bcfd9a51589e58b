"""Our parts against other libraries, and against the obvious way to use cvxpy."""

import functools
import time
from collections.abc import Iterator

import cvxpy as cp
import numpy as np
import pyesg
import QuantLib as ql

from benchmarks.timing import Row, medians
from nursery import Plan
from nursery.designs.nursery.pricing import draw_sample
from nursery.engine.draws import Stream, blocks, draw_paths
from nursery.engine.workers import each
from nursery.mechanisms.allocation import VARIANCE_FLOOR, Bounds
from nursery.mechanisms.levelling.pricing import PUT
from nursery.mechanisms.lifecycle import PortfolioProblem
from nursery.plan.model import assemble
from nursery.plan.portfolios import liability_covariances

YEARS, RATE, VOLATILITY = 40, 0.02, 0.10
EXACT_PUT = 0.59422
"""One unit a year for 40 years with a floor of 0%, by numerical convolution."""
ERROR, PATHS = 0.001, 20_480


def _our_put(paths: int, seed: int, alone: bool = True) -> tuple[float, float, float]:
    """The value, its standard error and the seconds taken, on one thread.

    `alone` prices the joiner's account as `nursery history` does, and otherwise all 40 cohorts'
    are run, as for `nursery collar`. The portfolio is fixed, so nobody borrows.
    """
    plan = Plan(
        simulation={"years": YEARS + 1, "seed": seed},
        members={"entry_age": 25, "salary": 10, "salary_scale": "flat", "real_wage_growth": 0},
        market={"model": "flat", "rate": RATE, "inflation": 0, "equity_volatility": VOLATILITY},
        costs={"equity": 0, "bonds": 0},
        lifecycle={"weights": {"equity": 1}},
        levelling={"pricing_scenarios": paths},
    )
    model = assemble(plan)
    start = time.process_time()
    sample = draw_sample(model, threads=1, only=model.cohorts.launch_joiners if alone else None)
    account = np.zeros(1, int) if alone else model.cohorts.launch_joiners
    put = sample.pricer.option(PUT, account, np.zeros(1))
    error = put.errors.std(ddof=1) / np.sqrt(put.errors.size)
    return float(put.value[0]), float(error), time.process_time() - start


def _quantlib_put(paths: int, seed: int, sobol: bool = False) -> tuple[float, float, float]:
    """Read backward in time, the balance is a sum of 40 yearly prices: an arithmetic Asian.

    On Sobol points QuantLib states no error, so the true one is returned. Antithetic paths would
    double its time there, and gain nothing.
    """
    today, count = ql.Date(1, 1, 2026), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    dates = [today + 365 * year for year in range(1, YEARS + 1)]
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(1.0)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, np.log1p(RATE), count)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), VOLATILITY, count)
        ),
    )
    payoff, exercise = ql.PlainVanillaPayoff(ql.Option.Put, 1.0), ql.EuropeanExercise(dates[-1])
    option = ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, 0, 0, dates, payoff, exercise)
    reduction = {"brownianBridge": True, "antitheticVariate": not sobol, "controlVariate": True}
    points = "lowdiscrepancy" if sobol else "pseudorandom"
    option.setPricingEngine(
        ql.MCDiscreteArithmeticAPEngine(
            process, points, requiredSamples=paths, seed=seed, **reduction
        )
    )
    start = time.process_time()
    value = YEARS * option.NPV()
    error = abs(value - EXACT_PUT) if sobol else YEARS * option.errorEstimate()
    return value, error, time.process_time() - start


def _sobol_paths() -> int:
    """The fewest Sobol points, in steps of 512, from which QuantLib stays within `ERROR`."""
    counts = range(12_287, 0, -512)
    return 512 + next(n for n in counts if _quantlib_put(n, 1, sobol=True)[1] > ERROR)


def asian_put() -> Iterator[Row | str]:
    """Processor seconds to reach `ERROR`. A standard error falls as 1 / √paths."""
    points = _sobol_paths()
    sides = {
        "Ours": functools.partial(_our_put, PATHS),
        "Ours, running all 40 cohorts": functools.partial(_our_put, PATHS, alone=False),
        "QuantLib": functools.partial(_quantlib_put, PATHS),
    }
    prices = [*sides.values(), functools.partial(_quantlib_put, points, sobol=True)]
    *runs, sobol = np.moveaxis([[price(seed) for price in prices] for seed in range(17)][1:], 0, 2)
    seconds = []
    for name, (values, errors, times) in zip(sides, runs, strict=True):
        error, spent = np.sqrt(np.mean(errors**2)), float(np.median(times))
        seconds.append(spent * (error / ERROR) ** 2)
        yield (
            f"{name}, 16 runs of {PATHS:,} paths: put {values.mean():.4f} (exact {EXACT_PUT}), "
            f"stated error {error:.4f}, spread between runs {values.std(ddof=1):.4f}, "
            f"{spent:.3f} s a run, so an error of {error * np.sqrt(spent):.5f} in one second."
        )
    yield f"On Sobol points QuantLib states no error, and is within {ERROR} from {points:,} paths."
    ours, _, theirs = seconds
    yield Row(
        "One cohort's put at equal error, one thread", "QuantLib's Asian engine", ours, theirs, 10
    )
    yield Row("The same", "that engine on Sobol points", ours, float(np.median(sobol[2])), 10)


def scenario_generation() -> Iterator[Row]:
    """Seven factors by 100 years by 10,000 scenarios, on one thread.

    pyesg cannot correlate its mean-reverting processes with the others, nor integrate them, nor
    price bonds, so it does less than we do.
    """
    model = assemble(Plan())
    todo = blocks(1, Stream.PROJECTION, 10_000)

    def ours() -> None:
        for _ in each(functools.partial(draw_paths, model, years=100), todo, "", threads=1):
            pass

    def theirs() -> None:
        size = {"dt": 1.0, "n_scenarios": 10_000, "n_steps": 100, "random_state": 1}
        for speed in (0.05, 0.15):
            pyesg.OrnsteinUhlenbeckProcess(mu=0.0, sigma=0.006, theta=speed).scenarios(0.0, **size)
        joint = pyesg.JointWienerProcess([0.02] * 5, [0.1] * 5, 0.3 + 0.7 * np.eye(5))
        np.exp(joint.scenarios(np.zeros(5), **size))

    yield Row("Scenario generation, one thread", "pyesg", *medians(ours, theirs), 2)


def glide_path() -> Iterator[Row]:
    model = assemble(Plan())
    glide, (premia, covariance) = model.glide, model.market.excess_returns()
    targets = liability_covariances(model.plan, model.market, model.annuities, glide.ages)
    problem = PortfolioProblem(premia, covariance, Bounds.of({}, {}, glide.assets, 0))
    ridge = cp.psd_wrap(covariance + VARIANCE_FLOOR * np.eye(len(premia)))

    def rebuilt() -> None:
        for tolerance, target in zip(glide.tolerance, targets, strict=True):
            held = cp.Variable(len(premia))
            gain = (tolerance * premia + (1 - tolerance) * target) @ held
            loss = cp.Minimize(cp.quad_form(held, ridge) / 2 - gain)
            cp.Problem(loss, [held >= 0, cp.sum(held) == 1]).solve(solver=cp.CLARABEL)

    times = medians(lambda: problem.solve(glide.tolerance, targets), rebuilt)
    yield Row("Glide path, 45 ages", "a cvxpy problem rebuilt for each age", *times, 3)
