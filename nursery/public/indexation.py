"""The yearly revision of pensions and the macroeconomic slide.

Everything here is a factor, 1 + rate. Arrays of pensions have a first axis of two: new pensions,
then those in payment.
"""

from typing import Literal

import numpy as np

from nursery.arrays import FloatArray

Basis = Literal["separate", "2004", "2021"]
Floor = Literal["nominal", "inflation", "none"]


def revision_before_slide(prices: FloatArray, wages: FloatArray, basis: Basis) -> FloatArray:
    """New pensions follow wages and existing ones prices, except when wages lag prices.

    Then both follow wages under the rule of 2021. Under that of 2004 they do so too, but a fall
    stops at zero, or at the fall in prices. "separate" makes no exception.
    """
    if basis == "separate":
        return np.stack([wages, prices])
    new = wages if basis == "2021" else np.maximum(wages, np.minimum(prices, 1))
    return np.stack([new, np.minimum(prices, new)])


def apply_slide(
    revision: FloatArray, slide: FloatArray, prices: FloatArray, floor: Floor
) -> tuple[FloatArray, FloatArray]:
    """The revision after as much of `slide` as the floor allows, and the slide left unused.

    A floor stops the slide at no change in yen ("nominal") or in real terms ("inflation"). It
    never lifts a revision that was below the floor already.
    """
    wanted = revision * slide
    if floor == "none":
        return wanted, np.ones_like(wanted)
    slid = np.maximum(wanted, np.minimum(revision, 1 if floor == "nominal" else prices))
    return slid, wanted / slid


def share_needed(deficit: FloatArray, saving: FloatArray) -> FloatArray:
    """The share of this year's slide that balances the fund, 1 if all of it is not enough."""
    partial = (deficit > 0) & (deficit < saving)
    share: FloatArray = np.divide(deficit, saving, out=(deficit > 0) * 1.0, where=partial)
    return share


def take_share(
    unslid: FloatArray, slid: FloatArray, unused: FloatArray, share: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Pensions after `share` of the slide, and what is carried over. That lapses unless it is 1."""
    # This runs on every cohort of every scenario, so it works in place and does not branch.
    after = slid - unslid
    after *= share
    after += unslid
    return after, np.maximum(unused, 1.0 * (share != 1))
