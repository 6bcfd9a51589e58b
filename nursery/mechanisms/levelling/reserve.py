"""The reserve rule: a levy on accounts, not a cap, fills the fund that pays for the floor."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from nursery.arrays import FloatArray
from nursery.parameters import Section, rate


class ReserveSettings(Section):
    """How the reserve is filled, when levelling.rule is "reserve"."""

    gains_share: Annotated[float, rate(0, 1)] = Field(
        0.05, description="Share of a positive yearly gain that goes to the reserve."
    )
    gains: Literal["total", "excess", "fund-excess"] = Field(
        "total",
        description="What is levied: each account's whole gain, its gain above cash, or the gain "
        "above cash of all accounts together, which those that gained pay in proportion.",
    )
    contribution_share: Annotated[float, rate(0, 1)] = Field(
        0.0, description="Share of each contribution that goes to the reserve."
    )
    ceiling: Annotated[float, rate(0, 0.9)] = Field(
        0.15,
        description="The most that the reserve may hold, as a share of itself and the accounts. "
        "Any more goes to the accounts.",
    )


class Levy(NamedTuple):
    """What each member pays at the year's end, `levied` [account, scenario], and its shares.

    By scenario, `counted` is the share of each gain that is levied on, `taken` that of the levy for
    which the reserve has room, and `refunded` that of each balance which it hands back.
    """

    levied: FloatArray
    counted: FloatArray
    taken: FloatArray
    refunded: FloatArray


def levy(
    settings: ReserveSettings,
    reserve: FloatArray,
    members: FloatArray,
    contributed: FloatArray,
    invested: FloatArray,
    closing: FloatArray,
    cash_return: FloatArray,
) -> Levy:
    """A refund is a negative levy."""
    change = closing - (invested if settings.gains == "total" else invested * cash_return)
    gains, counted = np.maximum(change, 0), np.ones_like(reserve)
    if settings.gains == "fund-excess":
        net, gross = np.maximum(members @ change, 0), members @ gains
        counted = np.divide(net, gross, out=np.zeros_like(net), where=gross > 0)
        gains *= counted
    due = settings.gains_share * gains + settings.contribution_share * contributed
    due = np.minimum(due, closing)
    total, accounts = members @ due, members @ closing
    room = settings.ceiling * (accounts + reserve) - reserve
    taken = np.divide(room.clip(0, total), total, out=np.zeros_like(room), where=total > 0)
    refunded = np.divide(room.clip(None, 0), accounts, out=np.zeros_like(room), where=accounts > 0)
    return Levy(due * taken + closing * refunded, counted, taken, -refunded)
