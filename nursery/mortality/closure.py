"""Closing a table that ends while people are still alive."""

import numpy as np

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.mortality.table import central_rate, death_probability
from nursery.wording import say

CLOSING_AGE = 120
FITTED_AGES = 15
YOUNGEST_END = 65
"""A table that ends before this age says too little about old age to be extended."""


def close(first_age: int, q: FloatArray) -> FloatArray:
    """Extend q, of shape (ages, years), to `CLOSING_AGE`, where it is 1.

    Kannisto's law makes logit m a straight line in age. Its slope is fitted, year by year, to the
    last `FITTED_AGES` ages, and it runs on from the last rate given. Where m has already reached
    1, which is the law's ceiling, the last rate is held. A table that ends in 1 is left as it is.
    """
    last_age = first_age + len(q) - 1
    if (q[-1] == 1).all():
        return q
    if last_age < YOUNGEST_END or len(q) < 5:
        raise InputError(
            say(
                "the table covers ages {first_age} to {last_age}, too few to value a life annuity",
                first_age=first_age,
                last_age=last_age,
            ),
            say("Use a table of at least five ages that reaches age {age}.", age=YOUNGEST_END),
        )
    tail = np.clip(central_rate(q[-FITTED_AGES:]), 1e-6, 0.99)
    logit = np.log(tail / (1 - tail))
    slope = np.maximum(np.polyfit(np.arange(len(tail)), logit, 1)[0], 0.0)
    steps = np.arange(1, CLOSING_AGE - last_age)[:, None]
    extension = death_probability(1 / (1 + np.exp(-(logit[-1] + slope * steps))))
    return np.vstack([q, np.maximum(extension, q[-1]), np.ones_like(q[-1])])
