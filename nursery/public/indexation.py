"""The yearly revision of pensions and the macroeconomic slide.

Everything here is a factor, 1 + rate. Arrays of pensions have a first axis of two: new pensions,
then those in payment.
"""

import functools
from typing import Literal

import numpy as np

from nursery.arrays import FloatArray
from nursery.kernels import kernel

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
    return np.array([new, np.minimum(prices, new)])


def apply_slide(
    revision: FloatArray, slide: FloatArray, prices: FloatArray, floor: Floor
) -> tuple[FloatArray, FloatArray]:
    """The revision after as much of `slide` as the floor allows, and the slide left unused.

    A floor stops the slide at no change in yen ("nominal") or in real terms ("inflation"). It
    never lifts a revision that was below the floor already.
    """
    return _slide_to(revision, slide, prices if floor == "inflation" else float(floor == "nominal"))


def _slide_to(
    revision: FloatArray, slide: FloatArray, least: FloatArray | float
) -> tuple[FloatArray, FloatArray]:
    wanted = revision * slide
    slid = np.maximum(wanted, np.minimum(revision, least))
    return slid, wanted / slid


def share_needed(deficit: FloatArray, saving: FloatArray) -> FloatArray:
    """The share of this year's slide that balances the fund, 1 if all of it is not enough."""
    return np.asarray(np.maximum(deficit, 0) / np.maximum(np.maximum(deficit, saving), 1e-300))


def take_share(
    unslid: FloatArray, slid: FloatArray, unused: FloatArray, share: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Pensions after `share` of the slide, and what is carried over. That lapses unless it is 1."""
    return unslid + share * (slid - unslid), np.maximum(unused, 1.0 * (share != 1))


@functools.cache
def register_rules() -> None:
    """Let the kernels below apply these rules to one number at a time. Call it before them.

    They must stay in this file, since Numba's cache notices a change only in a kernel's own.
    """
    from numba.extending import register_jitable

    register_jitable(error_model="numpy")(_slide_to)
    register_jitable(take_share)


@kernel
def revise_cohorts(
    levels: FloatArray,
    slid: FloatArray,
    carried: FloatArray,
    revision: FloatArray,
    slide: float,
    least: float,
) -> None:
    """Revise `levels` [cohort, scenario] in place, and work out the slide that is due.

    `slid` becomes the levels after all of it, and `carried` what a floor of `least` leaves unused.
    """
    for x in range(levels.shape[0]):
        for s in range(levels.shape[1]):
            after, carried[x, s] = _slide_to(revision[x, s], carried[x, s] * slide, least)
            slid[x, s] = levels[x, s] * after
            levels[x, s] *= revision[x, s]


@kernel
def slide_cohorts(
    levels: FloatArray, slid: FloatArray, carried: FloatArray, share: FloatArray
) -> None:
    """Move `levels` [cohort, scenario] by `share` [scenario] of the way to `slid`, in place."""
    for x in range(levels.shape[0]):
        for s in range(levels.shape[1]):
            levels[x, s], carried[x, s] = take_share(
                levels[x, s], slid[x, s], carried[x, s], share[s]
            )
