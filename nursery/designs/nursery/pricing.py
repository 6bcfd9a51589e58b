"""Setting the collar, by running the accounts on risk-neutral paths.

A collar acts only as an account closes, so the same unlevelled balances price any floor or cap. A
reserve's levy lowers the balances every year, so its floor is valued on a run of its own.
"""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.designs.nursery.alone import nobody_borrows, run_alone
from nursery.designs.nursery.saving import Step, exempt, run_accounts
from nursery.engine.draws import Block, Stream, blocks, draw_paths, pricing_scenarios
from nursery.engine.workers import each, on_threads, one_blas_thread
from nursery.errors import InputError
from nursery.kernels import kernel
from nursery.market.gaussian import GaussianMarket
from nursery.market.paths import Paths
from nursery.mechanisms.levelling import entry
from nursery.mechanisms.levelling.annuity_index import AnnuityIndex
from nursery.mechanisms.levelling.pricing import NO_CAP, Pricer, PricingBlock, Quote
from nursery.mechanisms.levelling.rules import Collar
from nursery.mechanisms.levelling.strikes import strike_indices
from nursery.plan.model import Model
from nursery.plan.schema import Plan, blamed_on
from nursery.progress import track
from nursery.wording import say


class MarketGains:
    """An observer that adds up each account's deflated gains beyond those expected.

    Their risk-neutral mean is zero, so they are a control variate for anything that moves with the
    balance. The yearly growth of the accounts in `traced` is kept too.
    """

    def __init__(self, accounts: int, paths: Paths, traced: tuple[int, ...] = ()) -> None:
        self.paths, self.total = paths, np.zeros((accounts, paths.scenarios))
        self.traces: dict[int, list[tuple[FloatArray, FloatArray]]] = {a: [] for a in traced}
        self._no_return = np.ones_like(paths.returns[0])

    def __call__(self, step: Step) -> None:
        before, after = self.paths.deflator[step.date], self.paths.deflator[step.date + 1]
        # Growth is linear in the returns, and each deflated return has a mean of 1.
        expected = step.portfolios.growth(step.position, self._no_return)
        _add_gains(
            self.total, step.year.accounts, step.invested, step.growth, expected, before, after
        )
        for account, trace in self.traces.items():
            for row in np.flatnonzero(step.year.accounts == account):
                trace.append((step.growth[row].clip(0) * after / before, expected[row].copy()))


@kernel
def _add_gains(
    total: FloatArray,
    accounts: IntArray,
    invested: FloatArray,
    growth: FloatArray,
    expected: FloatArray,
    before: FloatArray,
    after: FloatArray,
) -> None:
    """total += invested × (deflated growth - its mean)."""
    for row in range(len(accounts)):
        gains, held, actual, mean = total[accounts[row]], invested[row], growth[row], expected[row]
        for s in range(len(before)):
            gains[s] += held[s] * (after[s] * actual[s] - before[s] * mean[s])


@dataclass(frozen=True)
class Sample:
    """The pricer, by default for every account that converts within the calendar.

    `careers` holds the paths of those hired at launch by account, where terms are set at entry.
    """

    pricer: Pricer
    careers: dict[int, list[entry.CareerBlock]]
    annuity: AnnuityIndex | None


def annuity_index(model: Model) -> AnnuityIndex | None:
    """None, unless the collar is on the pension."""
    if model.plan.levelling.target == "balance":
        return None
    cash = model.plan.conversion.lump_sum
    return AnnuityIndex.of(model.annuities, model.cohorts, model.market, cash)


def _awaits_entry(model: Model) -> bool:
    """Where rates are constant, the market at entry is the market at launch."""
    levelling = model.plan.levelling
    at_entry = levelling.fair and levelling.pricing == "at-entry"
    return at_entry and isinstance(model.market, GaussianMarket)


def _sample_block(
    model: Model,
    levied: Collar | None,
    annuity: AnnuityIndex | None,
    accounts: IntArray,
    traced: tuple[int, ...],
    by_account: bool,
    block: Block,
) -> tuple[PricingBlock, dict[int, entry.CareerBlock]]:
    paths, cohorts = draw_paths(model, block, len(model.calendar)), model.cohorts
    if levied or traced or not nobody_borrows(model):
        observer = MarketGains(len(cohorts.age), paths, traced)
        balance = run_accounts(model, levied, paths, observer)[0].accounts.balance[accounts]
        gains, traces = observer.total[accounts], observer.traces
    else:
        (balance, gains), traces = run_alone(model, accounts, paths), {}
    base, index = strike_indices(paths, model.plan.levelling.basis == "real")
    base, index = base[:-1], index * paths.deflator
    terms, left = cohorts.conversion_year[accounts], cohorts.left[accounts]
    balance *= paths.deflator[terms]
    balance[left] = gains[left] = 0.0
    struck = index[terms] if by_account else index
    if annuity:
        struck *= annuity.on(paths, accounts)
    careers = {}
    for account, trace in traces.items():
        growth, expected = np.swapaxes(trace, 0, 1)
        own = struck[account if by_account else terms[account]]
        careers[account] = entry.CareerBlock.trace(growth, expected, index, base, own)
    return PricingBlock(balance, gains, struck, base), careers


def draw_sample(
    model: Model,
    threads: int | None = None,
    levied: Collar | None = None,
    only: IntArray | None = None,
) -> Sample:
    """Run the accounts on the pricing stream, with no levelling unless a reserve is `levied`.

    With `only`, the pricer has those accounts alone, in that order, and no career is traced. The
    others are still run if any account borrows, since loans tie each balance to all the rest.
    """
    plan, cohorts, annuity = model.plan, model.cohorts, annuity_index(model)
    accounts = np.arange(cohorts.converted_within(len(model.calendar))) if only is None else only
    first_hires = np.flatnonzero(cohorts.hired & (cohorts.entry_year == 0))
    traced = tuple(first_hires.tolist()) if only is None and _awaits_entry(model) else ()
    by_account = bool(annuity) or only is not None
    work = functools.partial(_sample_block, model, levied, annuity, accounts, traced, by_account)
    todo = blocks(plan.simulation.seed, Stream.PRICING, pricing_scenarios(plan))
    done = list(each(work, todo, say("Pricing the collar"), threads))
    with one_blas_thread():
        paying = cohorts.schedule[accounts], cohorts.conversion_year[accounts]
        pricer = Pricer(*paying, [block for block, _ in done], by_account)
    careers = {account: [found[account] for _, found in done] for account in traced}
    return Sample(pricer, careers, annuity)


def _quote(plan: Plan, pricer: Pricer) -> Quote:
    levelling = plan.levelling
    uncapped = levelling.rule == "reserve" or levelling.cap == "none"
    return pricer.quote(levelling.floor, NO_CAP if uncapped else levelling.cap)  # type: ignore[arg-type]


def _refuse_unfair(model: Model, quote: Quote, joiners: IntArray) -> None:
    """A collar that cannot be made fair for a member joining at launch is no plan."""
    levelling = model.plan.levelling
    if not quote.held[joiners].any():
        return
    risk_free = (
        say("the risk-free real return on the contributions, after costs")
        if levelling.basis == "real"
        else say("the risk-free nominal return on the contributions, after costs")
    )
    if levelling.cap == "fair":
        highest = math.floor(quote.limit[joiners].min() * 1e4 + 1e-6) / 1e4
        raise InputError(
            say(
                "no fair cap exists for a floor of {floor:.2%}: for a member joining at launch it "
                "is above {risk_free}",
                floor=levelling.floor,
                risk_free=risk_free,
            ),
            say("The highest floor that works is {floor:.2%} ({floor:g}).", floor=highest),
            place="levelling.floor",
        )
    lowest = math.ceil(quote.limit[joiners].max() * 1e4 - 1e-6) / 1e4
    raise InputError(
        say(
            "no fair floor exists for a cap of {cap:.2%}: for a member joining at launch it is "
            "below {risk_free}",
            cap=levelling.cap,
            risk_free=risk_free,
        ),
        say("The lowest cap that works is {cap:.2%} ({cap:g}).", cap=lowest),
        place="levelling.cap",
    )


def _entry_terms(
    model: Model, sample: Sample, launch: Quote, threads: int | None
) -> entry.EntryTerms | None:
    market, cohorts = model.market, model.cohorts
    accounts = np.flatnonzero((cohorts.hired & (cohorts.entry_year > 0))[: len(launch.cap)])
    if not (_awaits_entry(model) and isinstance(market, GaussianMarket) and len(accounts)):
        return None
    entry_years = cohorts.entry_year[accounts]
    states = entry.entry_states(market, entry_years)
    floor, cap, value = np.empty((3, *states.shape))

    def price(node: int) -> None:
        for joiner, careers in sample.careers.items():
            alike = cohorts.same_career(accounts, joiner)
            if not alike.any():
                continue
            career = cohorts.schedule[joiner, : cohorts.conversion_year[joiner]]
            schedule = np.tile(career, (alike.sum(), 1))
            pricer = entry.entry_pricer(
                market, careers, schedule, entry_years[alike], states[alike, node]
            )
            fair = _quote(model.plan, pricer)
            fixed = pricer.quote(launch.floor[accounts[alike]], launch.cap[accounts[alike]])
            floor[alike, node], cap[alike, node] = fair.floor, entry.interpolable(fair.cap)
            value[alike, node] = (fixed.put - fixed.call) / pricer.value

    priced = on_threads(price, range(entry.NODES), threads)
    list(track(priced, say("Pricing at entry"), entry.NODES))
    return entry.EntryTerms(accounts, entry_years, states, floor, cap, value)


def set_collar(model: Model, sample: Sample, threads: int | None = 1) -> Collar:
    """The plan's floor and cap for every account, with the fair end solved on `sample`.

    A reserve's put is NaN: `value_reserve_floor` has it.
    """
    with blamed_on(model.plan), one_blas_thread():
        quote = _quote(model.plan, sample.pricer)
        quote = quote.without(exempt(model)[: len(quote.cap)])
        _refuse_unfair(model, quote, model.cohorts.launch_joiners)
        terms = _entry_terms(model, sample, quote, threads)
    if model.plan.levelling.rule == "reserve":
        quote = replace(quote, put=np.full_like(quote.put, np.nan))
    return Collar(quote, model.plan.levelling.basis == "real", terms, sample.annuity)


def quote_joiners(model: Model, threads: int | None = None) -> Quote:
    """The plan's floor and cap for the `launch_joiners` alone, before any levy."""
    joiners = model.cohorts.launch_joiners
    pricer = draw_sample(model, threads, only=joiners).pricer
    with blamed_on(model.plan), one_blas_thread():
        quote = _quote(model.plan, pricer)
        _refuse_unfair(model, quote, np.arange(len(joiners)))
    return quote


def value_reserve_floor(
    model: Model, collar: Collar, threads: int | None = None
) -> tuple[FloatArray, FloatArray]:
    """By account, the value of a reserve's floor paid in full and of the balance, after levies."""
    pricer = draw_sample(model, threads, collar).pricer
    with one_blas_thread():
        return _quote(model.plan, pricer).put, pricer.value


def price_collar(model: Model, threads: int | None = None) -> Collar | None:
    """The plan's collar, or None if it has no levelling."""
    if model.plan.levelling.rule == "none":
        return None
    return set_collar(model, draw_sample(model, threads), threads)
