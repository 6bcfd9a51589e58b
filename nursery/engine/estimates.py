"""Risk-neutral estimates. Each is held as its mean in every replicate, on the last axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.mechanisms.levelling.pricing import REPLICATE as REPLICATE


def by_replicate(values: FloatArray) -> FloatArray:
    """[..., path] as [..., replicate]."""
    replicates = values.shape[-1] // REPLICATE
    return np.asarray(values.reshape(*values.shape[:-1], replicates, REPLICATE).mean(-1))


def product_means(left: FloatArray, right: FloatArray) -> FloatArray:
    """[row, column, replicate]: the mean of each row of `left` times each row of `right`."""
    shape = (left.shape[1] // REPLICATE, REPLICATE)
    rows = left.reshape(len(left), *shape).transpose(1, 0, 2)
    columns = right.reshape(len(right), *shape).transpose(1, 2, 0)
    return np.asarray((rows @ columns).transpose(1, 2, 0) / REPLICATE)


def standard_error(replicates: FloatArray) -> FloatArray:
    return np.asarray(replicates.std(-1, ddof=1) / np.sqrt(replicates.shape[-1]))


@dataclass(frozen=True)
class Controlled:
    """Values beside a control whose true mean is zero. Arrays are [row, replicate]."""

    value: FloatArray
    control: FloatArray
    cross: FloatArray
    square: FloatArray

    @classmethod
    def of(cls, value: FloatArray, control: FloatArray) -> "Controlled":
        """From one block's paths, [row, path]."""
        return cls(*map(by_replicate, (value, control, value * control, control**2)))

    @classmethod
    def join(cls, blocks: Sequence["Controlled"]) -> "Controlled":
        return cls(*np.concatenate([list(vars(block).values()) for block in blocks], axis=-1))

    def noise(self, size: FloatArray) -> FloatArray:
        """The part of `value` that the control explains, which is to be taken off it.

        A control that is rounding error beside the row's `size` explains nothing.
        """
        drift = self.control.mean(1)
        variance = self.square.mean(1) - drift**2
        covariance = self.cross.mean(1) - self.value.mean(1) * drift
        risky = variance > (1e-10 * size) ** 2
        beta = np.divide(covariance, variance, out=np.zeros_like(variance), where=risky)
        return np.asarray(beta[:, None] * self.control)
