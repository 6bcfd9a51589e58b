"""The note in an exported Parquet file that gives its curves' shape between their columns.

A model's log prices are intercepts[date, τ] + loadings[τ] · factors. A few zero rates fix the
factors, so with the intercepts and loadings they give the whole curve exactly. The note only
corrects the usual interpolation: at a column's own maturity the rate is always the column's.
"""

import json
from dataclasses import replace

import numpy as np

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.market.paths import Paths
from nursery.market.scenario_set import Curves, ScenarioSet, interpolation
from nursery.wording import say

KEY = b"nursery.curves"
MAX_NOTE_BYTES = 2**24


def _weights(knots: FloatArray, maturities: FloatArray, loadings: FloatArray) -> FloatArray:
    """[maturity, knot]: log prices at `maturities` from those at `knots`, less the intercepts."""
    plain, at_knots = interpolation(knots, maturities), interpolation(maturities, knots) @ loadings
    return np.asarray(plain + (loadings - plain @ at_knots) @ np.linalg.pinv(at_knots, 1e-9))


def shape_note(paths: Paths, knots: FloatArray, maturities: FloatArray, real: bool) -> str | None:
    """The note for `paths`, with real curves if `real`; None if `knots` cannot fix the factors."""
    note: dict[str, object] = {"maturities": maturities.tolist()}
    for kind in ("nominal", "real")[: 1 + real]:
        intercepts, loadings = paths.terms(maturities, paths.years + 1, kind == "real")
        at_knots = interpolation(maturities, knots) @ loadings
        if not np.allclose(_weights(knots, maturities, loadings) @ at_knots, loadings, 0, 1e-9):
            return None
        note[kind] = {"intercepts": intercepts.tolist(), "loadings": loadings.tolist()}
    return json.dumps(note, separators=(",", ":"))


def _shaped(curves: Curves, maturities: FloatArray, terms: dict[str, object]) -> Curves:
    intercepts = np.array(terms["intercepts"], dtype=float)[: len(curves.intercepts)]
    loadings, knots = np.array(terms["loadings"], dtype=float), curves.maturities
    if (
        intercepts.shape != (len(curves.intercepts), len(maturities))
        or loadings.ndim != 2
        or loadings.shape[1] > 1000
        or not ((abs(intercepts) < 1e3).all() and (abs(loadings) < 1e6).all())
        or not np.isin(knots, maturities).all()
    ):
        raise ValueError("the note does not fit the columns")
    weights = _weights(knots, maturities, loadings)
    offsets = intercepts - intercepts[:, np.searchsorted(maturities, knots)] @ weights.T
    return Curves(maturities, offsets, weights @ curves.loadings, curves.factors)


def with_shape(scenarios: ScenarioSet, note: bytes) -> ScenarioSet:
    """A set read from zero-rate columns, with its curves filled in by `note`."""
    try:
        if len(note) > MAX_NOTE_BYTES:
            raise ValueError("the note is too long")
        shape = json.loads(note)
        maturities = np.array(shape["maturities"], dtype=float)
        steps = np.diff(maturities, prepend=0.0)
        if not (0 < len(steps) <= 1000 and ((steps > 1e-6) & (steps < 1e3)).all()):
            raise ValueError("the maturities do not rise")
        real = scenarios.real
        return replace(
            scenarios,
            nominal=_shaped(scenarios.nominal, maturities, shape["nominal"]),
            real=_shaped(real, maturities, shape["real"]) if real and "real" in shape else real,
        )
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        raise InputError(
            say("its metadata {key} is damaged, or no longer fits the table", key=KEY.decode()),
            say("Export the set again, or save the table without that metadata."),
        ) from None
