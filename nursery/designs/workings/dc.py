"""The workings of individual DC."""

import numpy as np

from nursery.designs.workings.annuity import Annuity, purchase
from nursery.designs.workings.career import Career
from nursery.designs.workings.investing import Holdings, earnings, net_return
from nursery.engine.workings import Subject, Workings
from nursery.mechanisms.lifecycle import GlidePath
from nursery.wording import say


def dc_workings(subject: Subject, glide: GlidePath, margin: float) -> Workings:
    career = Career(subject)
    held = glide.held(career.age + career.dates, np.full(len(career.dates), career.pay.any()))
    stated = career.plan.dc.weights is not None or career.plan.lifecycle.weights is not None
    earned = earnings(career, Holdings(held), stated)
    brought, invested = career.invested()
    closing = career.years.step(
        "closing",
        say("Balance at the end"),
        career.money,
        invested * (1 + net_return(career, earned)),
        say("Invested × (1 + net return)"),
    )
    brought.term = career.carried(closing)
    annuity, balance = Annuity(career), career.final_balance(closing)
    return purchase(annuity, annuity.market_discount(), balance, margin)
