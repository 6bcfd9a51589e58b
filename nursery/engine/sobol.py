"""The first 256 Sobol points in 72 dimensions.

They are SciPy's, as a test checks. Importing `scipy.stats` for them would add a tenth to a run.
"""

import functools

import numpy as np

from nursery.arrays import IntArray

POINTS = 256
_DIRECTIONS = bytes.fromhex(
    "8040201008040201 80c0a0f088ccaaff 80c06090e85c8ec5 80c02050f874a293 804020b0f8dc7a9d "
    "80406030c82456fb 80c0a0d058943ee3 8040a0508824122d 8040a05028d46a71 8040e0b098948a5b "
    "8040a010086c9e23 8040203058ac962b 80c0a050f88ce233 80c0609038c442a3 804020f0a8549a9d "
    "80c020d0d8c44685 804020f03814f667 80c020f06864366d 8040a05098f4aebb 80c0e0b0b83cce41 "
    "80c0e0d0683c8a51 804060d0388c7e71 80c0a09008646a89 80c020d0488cd639 80c02050d8f43e95 "
    "8040a0b098a47ad5 80c0a03018348a9d 8040e0d0084c02b5 80c0e050684c76f7 80406090c8745203 "
    "80c0a0d0b8046e97 80c0e03068ec222b 80c0203028d48aff 8040a050b8841aaf 8040e07008f4f68b "
    "8040e09068f462df 80c0605018dc4237 80c020f0f83462f5 80c0a0f0f8ec7e61 80c020b0582c9af9 "
    "80c020b0d8ac8e09 8040e0f0a82ca22d 80c0e030c87c824f 80c02010982c06cd 8040a09098543a9d "
    "80c0e0b00884b2b9 80c0603078249e47 80c0e0b0789cee1b 80406010587cc2e1 80402030b8ac72b1 "
    "80c0e07088444a47 80c02050d8fcf6d5 8040605058ac6a85 80c0a050e8445ead 80c060b01804da09 "
    "80402050889c2e05 80c02050c83c3e67 804020b058447e69 8040a0b04874c2e7 8040a0f098b45207 "
    "80c0e070f84ca689 80402030b83cdedf 8040a0d0f83c6e19 804060d0c8bc4e57 804020b0a8d4faf9 "
    "8040e0b0581c724f 8040a0508834a203 8040e0d0b81c82fb 80c0a01048ac0695 804060d0f8341aff "
    "80c0601028fcb25b 80406030084cf67f "
)
"""The first eight of Joe and Kuo's direction numbers in each dimension, times 256."""


@functools.cache
def strata() -> IntArray:
    """[dimension, point]: which of 256 equal strata each point lies in, in Gray-code order."""
    directions = np.frombuffer(_DIRECTIONS, np.uint8).reshape(-1, 8, 1).astype(np.int64)
    order = np.arange(POINTS)
    digits = (order ^ order >> 1) >> np.arange(8)[:, None] & 1
    return np.asarray(np.bitwise_xor.reduce(directions * digits, axis=1))
