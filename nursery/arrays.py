"""Arrays. Where one has a scenario axis, it is the last."""

import ctypes
import math

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

_LINE = 8
"""Floats in a cache line. A kernel is about a fifth faster on rows that start at one."""


def _aligned(room: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    address = ctypes.addressof(ctypes.c_char.from_buffer(room.data))
    return np.ndarray(shape, np.float64, room, -address % (8 * _LINE))


def empty(*shape: int) -> FloatArray:
    """Like `np.empty`, but starting at a cache line."""
    return _aligned(np.empty(math.prod(shape) + _LINE), shape)


def zeros(*shape: int) -> FloatArray:
    """Like `np.zeros`, but starting at a cache line."""
    return _aligned(np.zeros(math.prod(shape) + _LINE), shape)
