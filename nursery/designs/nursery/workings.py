"""The workings of a Nursery plan: the account with its loans and levies, and then levelling."""

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.designs.nursery.saving import Step, exempt, run_accounts
from nursery.designs.workings.annuity import PRICE, Annuity, purchase
from nursery.designs.workings.career import FACTOR, RATE, SHARE, Career
from nursery.designs.workings.investing import Earnings, Holdings, earnings, net_return
from nursery.engine.formulas import Quantity, Source, Term, call, pick
from nursery.engine.workings import Subject, Workings
from nursery.mechanisms.levelling.buffer import Buffer
from nursery.mechanisms.levelling.pricing import NO_FLOOR
from nursery.mechanisms.levelling.rules import Collar
from nursery.mechanisms.netting import NetPosition, NettedPortfolios
from nursery.wording import say, sentences


class _Watcher:
    """An observer that keeps, for each year of the career, what the rest of the plan decided.

    `holdings` are held, borrowed and lent; `levies` are the three shares of a `Levy`.
    """

    def __init__(self, career: Career) -> None:
        self.career = career
        self.holdings: list[tuple[FloatArray, FloatArray, FloatArray]] = []
        self.levies: list[list[float]] = []

    def __call__(self, step: Step) -> None:
        career, on = self.career, self.career.subject.on
        if step.date not in career.dates:
            return
        # A cohort's accounts hold the same portfolio.
        row = np.flatnonzero(np.isin(step.year.accounts, career.accounts))[0]
        own, position = step.portfolios, step.position
        if isinstance(own, NettedPortfolios):
            assert isinstance(position, NetPosition)
            held = own.weights[row] * on(position.leverage)[row]
            borrowed = np.bincount(own.ordered, own.wanted[row] * on(position.met), len(held))
            lent = own.weights[row] * on(position.lent_out)
        else:
            held = own.weights[row] + own.tilt[row] * on(position.served)
            borrowed = own.borrowed[row] * on(position.served) * on(position.basket)
            lent = own.hedging[row] * on(position.used)
        self.holdings.append((held, borrowed.astype(float), lent))
        if levy := step.levy:
            self.levies.append([float(on(s)) for s in (levy.counted, levy.taken, levy.refunded)])


def _levy(
    career: Career, shares: FloatArray, earned: Earnings, invested: Quantity, grown: Quantity
) -> Quantity:
    settings, table, money = career.plan.reserve, career.years, career.money

    def plan_wide(key: str, heading: str, values: FloatArray, how: str) -> Quantity:
        return table.given(key, heading, SHARE, values[career.year_row], how, Source.ENGINE)

    hurdle: Term = invested
    how = say("What the balance has grown by, if anything")
    if settings.gains != "total":
        hurdle = invested * (1 + career.yearly(earned.cash))
        how = say("What the balance has grown by beyond cash, if anything")
    gain: Term = table.step("gain", say("Gain"), money, call("MAX", grown - hurdle, 0), how)
    if settings.gains == "fund-excess":
        how = say("All accounts' gains less losses, over their gains")
        gain *= plan_wide("counted", say("Share of gains counted"), shares[:, 0], how)
    on_gains = career.term("gains_share", say("Levy on gains"), SHARE, settings.gains_share)
    on_contributions = career.term(
        "contribution_share", say("Levy on contributions"), SHARE, settings.contribution_share
    )
    due = table.step(
        "levy_due",
        say("Levy due"),
        money,
        call("MIN", on_gains * gain + on_contributions * career.contribution, grown),
        say("The levies on the gain and on the contribution, up to the balance"),
    )
    how = say("As far as the reserve's ceiling leaves room")
    taken = plan_wide("taken", say("Share of the levy taken"), shares[:, 1], how)
    how = say("Of each balance, when the reserve is above its ceiling")
    refunded = plan_wide("refunded", say("Share refunded"), shares[:, 2], how)
    how = say("Levy due × share taken - balance × share refunded")
    return table.step(
        "levy", say("Paid to the reserve"), money, due * taken - grown * refunded, how
    )


def _balance(career: Career, watcher: _Watcher) -> Quantity:
    """For the `members`, before levelling."""
    holdings = Holdings(*np.swapaxes(watcher.holdings, 0, 1))
    earned = earnings(career, holdings, stated=career.plan.lifecycle.weights is not None)
    brought, invested = career.invested()
    grown = call("MAX", invested * (1 + net_return(career, earned)), 0)
    how = say("Invested × (1 + net return), but not below zero")
    if watcher.levies:
        before = career.years.step(
            "grown", say("Balance before the levy"), career.money, grown, how
        )
        grown = before - _levy(career, np.array(watcher.levies), earned, invested, before)
        how = say("Before the levy - paid to the reserve")
    closing = career.years.step("closing", say("Balance at the end"), career.money, grown, how)
    brought.term = career.carried(closing)
    return career.final_balance(closing)


def _priced_on(career: Career, collar: Collar) -> IntArray:
    """By group, the date on which its terms were set."""
    later = np.isin(career.accounts, collar.entry.accounts if collar.entry else [])
    return np.where(later, career.starts, 0)


def _rates(career: Career, collar: Collar) -> tuple[FloatArray, FloatArray]:
    """By group, the floor and the cap."""
    floor, cap = collar.quote.floor.copy(), collar.quote.cap.copy()
    if entry := collar.entry:
        due, paths = entry.accounts < len(floor), career.paths
        states = paths.factors[np.minimum(entry.entry_years, paths.years), 0]
        for rates, table in ((floor, entry.floor), (cap, entry.cap)):
            rates[entry.accounts[due]] = career.subject.on(entry.at(table, states))[due]
    return floor[career.accounts], cap[career.accounts]


def _strike(career: Career, collar: Collar, end: str, rates: FloatArray) -> Quantity:
    """For the `years`: the contributions rolled up at the "floor" or the "cap"."""
    words = {"floor": say("Floor"), "cap": say("Cap")}[end]
    stated = bool((rates == getattr(career.plan.levelling, end)).all())
    how = say("Above inflation.") if collar.real else say("In money.")
    if not stated:
        solved = say("Solved at market prices, so it does not follow other inputs.")
        if _priced_on(career, collar).any():
            solved = say("Solved from this scenario's real interest rates on the day of joining.")
        how = sentences(how, solved)
    source = Source.INPUT if stated else Source.ENGINE
    growth = 1 + career.term(f"{end}_rate", words, RATE, rates, how, source).at(career.year_group)
    how = say("(Last year's + contribution) × (1 + its rate)")
    if collar.real:
        growth *= 1 + career.yearly(career.inflation)
        how = say("(Last year's + contribution) × (1 + its rate) × (1 + inflation)")
    heading = {"floor": say("Rolled up at the floor"), "cap": say("Rolled up at the cap")}[end]
    return career.rolled_up(f"at_{end}", heading, growth, how)


def _annuity_index(annuity: Annuity, discount: Quantity) -> Quantity:
    """What multiplies both strikes of a collar on the pension."""
    career, table, groups = annuity.career, annuity.career.members, annuity.career.member_group

    def forward_prices(times: FloatArray, run: int) -> FloatArray:
        then, date = int(annuity.joining[run]), int(annuity.ends[run])
        maturities = date - then + np.append(0.0, times)
        if then:
            prices = annuity.bond_prices(maturities, then)
        else:
            prices = career.model.market.opening_prices(maturities, annuity.tables.indexed)
        return np.asarray(prices[1:] / prices[0])

    rate = annuity.curve(
        "forward_rate", say("Forward rate when the terms were set"), forward_prices
    )
    ahead = annuity.discount(rate, "forward_discount", say("Forward discount factor"))
    how = say("On the Annuity sheet, at the table's mortality")
    spot = table.step(
        "spot_price",
        say("Annuity's price at conversion"),
        PRICE,
        annuity.whole_value(discount),
        how,
    )
    forward = table.step(
        "forward_price", say("Annuity's forward price"), PRICE, annuity.whole_value(ahead), how
    )
    heads = career.heads.over(groups)
    index = call("SUMPRODUCT", heads / forward.over(groups)) / call(
        "SUMPRODUCT", heads / spot.over(groups)
    )
    how = say(
        "The group's mean pension for 1 at the forward price ÷ that at the price at conversion"
    )
    if cash := career.lump_sum_share:
        index = cash + (1 - cash) * index
        how = say("{index}, and 1 for the share taken as a lump sum", index=how)
    return table.step("annuity_index", say("Index on both strikes"), FACTOR, index, how)


def _collared(
    career: Career, collar: Collar, balance: Quantity, index: Quantity | None
) -> Quantity:
    table, groups, (floor, cap) = career.members, career.member_group, _rates(career, collar)
    how = say("The contributions rolled up at its rate, from the Career sheet")
    if index:
        how = say("The contributions rolled up at its rate, from the Career sheet, × the index")

    def strike(end: str, heading: str, rates: FloatArray) -> Quantity:
        rolled = career.in_last_year(_strike(career, collar, end, rates))
        return table.step(
            f"{end}_strike", heading, career.money, rolled * index if index else rolled, how
        )

    levelled: Term = balance
    if (floor > NO_FLOOR).any():
        levelled = call("MAX", levelled, strike("floor", say("Strike of the floor"), floor))
    if (capped := np.isfinite(cap)).any():
        lowered = call("MIN", levelled, strike("cap", say("Strike of the cap"), cap))
        levelled = pick(capped[groups], levelled, lowered)
    how = say("The balance, held between the strikes")
    if levelled is balance:
        how = say("These members have no floor and no cap")
    return table.step("levelled", say("Levelled balance"), career.money, levelled, how)


def _settled(
    career: Career, buffer: Buffer, unlevelled: FloatArray, balance: Quantity, levelled: Quantity
) -> Quantity:
    """What is converted, after any cut by the buffer and any share of its surplus."""
    plan, table, on = career.plan, career.members, career.subject.on
    due = slice(len(buffer.levelled))
    converted: Term = levelled
    how = say("Levelled balance - balance at retirement. What the cap takes is negative.")
    subsidy = table.step(
        "subsidy", say("Due from the buffer"), career.money, levelled - balance, how
    )
    if not buffer.sponsored:
        same_day = career.member_date[:, None] == career.model.cohorts.conversion_year[due]
        subsidies = same_day @ np.maximum(on(buffer.promised) - on(unlevelled)[due], 0)
        unpaid = table.given(
            "unpaid",
            say("Share of subsidies unpaid"),
            SHARE,
            same_day @ on(buffer.cut) / np.where(subsidies > 0, subsidies, 1.0),
            say("When the fund is empty, all of that year's subsidies are cut alike."),
            Source.ENGINE,
        )
        how = say("That share of what is due from the buffer")
        cut = unpaid * call("MAX", subsidy, 0)
        converted -= table.step("cut", say("Subsidy cut"), career.money, cut, how)
    if "buffer.surplus_to" not in plan.unused() and plan.buffer.surplus_to == "members":
        surplus = on(buffer.surplus)[career.member_account]
        before = on(buffer.levelled)[career.member_account] - surplus
        share = table.given(
            "released",
            say("Surplus released, as a share of the balance"),
            SHARE,
            surplus / np.where(before > 0, before, 1.0),
            say("From what the buffer holds above its ceiling, to all who convert that year."),
            Source.ENGINE,
        )
        how = say("That share of the balance after levelling")
        converted += table.step(
            "surplus", say("Surplus received"), career.money, converted * share, how
        )
    if converted is levelled:
        return levelled
    how = say("The levelled balance, less any cut, plus any surplus")
    return table.step("converted", say("Balance converted"), career.money, converted, how)


def nursery_workings(subject: Subject, collar: Collar | None, margin: float) -> Workings:
    career = Career(subject)
    watcher = _Watcher(career)
    saving, buffer = run_accounts(career.model, collar, career.paths, watcher)
    balance = _balance(career, watcher)
    annuity = Annuity(career, _priced_on(career, collar) if collar and collar.annuity else None)
    discount = annuity.market_discount()
    if collar and not exempt(career.model)[career.accounts].all():
        index = _annuity_index(annuity, discount) if collar.annuity else None
        levelled = _collared(career, collar, balance, index)
        balance = _settled(career, buffer, saving.accounts.balance, balance, levelled)
    return purchase(annuity, discount, balance, margin)
