"""The reserve rule: a levy on accounts, not a cap, fills the fund that pays for the floor."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nursery.arrays import FloatArray
from nursery.parameters import Section, rate


class ReserveSettings(Section):
    """How the reserve is filled, when levelling.rule is "reserve"."""

    gains_share: Annotated[float, rate(0, 1)] = Field(
        0.05, description="Share of each account's positive yearly gain that goes to the reserve."
    )
    gains: Literal["total", "excess"] = Field(
        "total", description="Whether the whole gain is levied, or only the part above cash."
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
    hurdle = invested * cash_return if settings.gains == "excess" else invested
    due = settings.gains_share * np.maximum(closing - hurdle, 0)
    due = np.minimum(due + settings.contribution_share * contributed, closing)
    total, accounts = members @ due, members @ closing
    room = settings.ceiling * (accounts + reserve) - reserve
    taken = np.divide(room.clip(0, total), total, out=np.zeros_like(room), where=total > 0)
    refunded = np.divide(room.clip(None, 0), accounts, out=np.zeros_like(room), where=accounts > 0)
    return np.asarray(due * taken + closing * refunded)
