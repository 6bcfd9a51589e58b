"""The reserve rule: a levy on accounts, not a cap, fills the fund that pays for the floor."""

from typing import Annotated, Literal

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


def levy(
    settings: ReserveSettings,
    reserve: FloatArray,
    members: FloatArray,
    contributed: FloatArray,
    invested: FloatArray,
    closing: FloatArray,
    cash_return: FloatArray,
) -> FloatArray:
    """What each member pays at the year's end, [account, scenario]; a refund is negative."""
    change = closing - (invested if settings.gains == "total" else invested * cash_return)
    gains = np.maximum(change, 0)
    if settings.gains == "fund-excess":
        net, gross = np.maximum(members @ change, 0), members @ gains
        gains *= np.divide(net, gross, out=np.zeros_like(net), where=gross > 0)
    due = settings.gains_share * gains + settings.contribution_share * contributed
    due = np.minimum(due, closing)
    total, accounts = members @ due, members @ closing
    room = settings.ceiling * (accounts + reserve) - reserve
    taken = np.divide(room.clip(0, total), total, out=np.zeros_like(room), where=total > 0)
    refunded = np.divide(room.clip(None, 0), accounts, out=np.zeros_like(room), where=accounts > 0)
    return np.asarray(due * taken + closing * refunded)
