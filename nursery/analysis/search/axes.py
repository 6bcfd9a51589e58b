"""The values that a search gives to each key: a list, evenly spaced steps, or a range."""

import itertools
import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.parameters import Bounded
from nursery.plan.loading import parse_value
from nursery.plan.messages import unknown_key
from nursery.plan.schema import Plan, plan_keys, plan_values
from nursery.wording import say

MOST_DESIGNS = 100_000
Vary = Mapping[str, str | Iterable[Any]]
"""By dotted key, its values, or a text as `--vary` takes: "A,B,C", "START:STOP:COUNT"."""


def _refusal(cause: str, fix: str) -> InputError:
    return InputError(cause, fix, place="--vary")


def owner(path: str) -> str:
    """The plan key that `path` is, or whose table it is an entry of."""
    keys, parts = plan_keys(), path.split(".")
    for key in (".".join(parts[:2]), parts[0]):
        if key in keys:
            return key
    raise unknown_key(path, keys)


def own_value(plan: Plan, path: str) -> Any:
    """The plan's value of a key, or of an entry in a key's table; None if it has none."""
    key = owner(path)
    value = plan_values(plan).get(key)
    for name in path.removeprefix(key).split(".")[1:]:
        value = {str(k): v for k, v in value.items()}.get(name) if isinstance(value, dict) else None
    return value


def bounds(path: str) -> Bounded | None:
    """The limits of a key that holds numbers."""
    return next((m for m in plan_keys()[owner(path)].metadata if isinstance(m, Bounded)), None)


@dataclass(frozen=True)
class Axis:
    """A key and its `values`; if `is_range`, they are the two ends of a range."""

    key: str
    values: tuple[Any, ...]
    is_range: bool = False

    def at(self, share: float) -> Any:
        """The value `share` of the way along, from 0 to 1. Risk aversion moves evenly in 1/γ."""
        if not self.is_range:
            return self.values[min(int(share * len(self.values)), len(self.values) - 1)]
        low, high = self.values
        if (limits := bounds(self.key)) and limits.whole:
            return min(int(low + share * (high - low + 1)), int(high))
        if owner(self.key) == "lifecycle.risk_aversion":
            tolerance = (1 - share) / low + share / high
            value = float(f"{1 / tolerance:.4g}") if tolerance > 1e-3 else math.inf
        else:  # To a thousandth of the range or finer, so that the figure printed is the one used.
            value = round(low + share * (high - low), 3 - math.floor(math.log10(high - low)))
        return float(min(max(value, low), high))

    def share(self, value: float) -> float:
        """How far along a range `value` lies."""
        low, high = self.values
        if (limits := bounds(self.key)) and limits.whole:
            low, high = low - 0.5, high + 0.5
        elif owner(self.key) == "lifecycle.risk_aversion":
            low, high, value = 1 / low, 1 / high, 1 / value
        return float(min(max((value - low) / (high - low), 0), 1))


def _decimal(text: str) -> Decimal | None:
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    try:
        number = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except (InvalidOperation, ArithmeticError):
        return None
    return None if number.is_nan() else number


def _number(value: Decimal, limits: Bounded | None) -> float:
    whole = limits and limits.whole and abs(value) < 2**63 and value == int(value)
    return int(value) if whole else float(value)


def _items(text: str) -> list[str]:
    """The text split at commas, except those inside brackets or quotes."""
    items, depth, quote = [""], 0, ""
    for letter in text:
        if quote:
            quote = "" if letter == quote else quote
        elif letter in "\"'" and (depth or not items[-1].strip()):
            quote = letter
        depth += (not quote) * ((letter in "[{") - (letter in "]}"))
        if letter in ",，、" and not depth and not quote:
            items.append("")
        else:
            items[-1] += letter
    return items


def _steps(key: str, text: str, numbers: Sequence[Decimal]) -> Axis:
    limits, (start, stop, *rest) = bounds(key), numbers
    if not rest:
        endless = owner(key) == "lifecycle.risk_aversion" and start > 0
        low, high = _number(start, limits), _number(stop, limits)
        if not (low < high and math.isfinite(low) and (endless or math.isfinite(high))):
            raise _refusal(
                say("{key}={text} is not a range", key=key, text=text),
                say("Write LOW:HIGH, the lower one first."),
            )
        if limits and limits.whole and not (type(low) is type(high) is int):
            raise _refusal(
                say("{key} takes whole numbers", key=key),
                say("Give whole numbers for LOW and HIGH."),
            )
        return Axis(key, (low, high), is_range=True)
    count = rest[0]
    if len(rest) > 1 or not 2 <= count <= MOST_DESIGNS or count != int(count):
        raise _refusal(
            say(
                "{key}={text} does not end in a count from 2 to {most:,}",
                key=key,
                text=text,
                most=MOST_DESIGNS,
            ),
            say("Write START:STOP:COUNT, as in 0:0.01:11. COUNT is how many values, not the step."),
        )
    if not (math.isfinite(start) and math.isfinite(stop)):
        raise _refusal(
            say("{key}={text} has no end", key=key, text=text),
            say("List the values, as in 1,2,inf."),
        )
    steps = (start + (stop - start) * step / (count - 1) for step in range(int(count)))
    return Axis(key, tuple(_number(step, limits) for step in steps))


def _value(value: Any, limits: Bounded | None) -> Any:
    """Numbers however written, such as "1%", become plain ones."""
    if isinstance(value, np.generic):
        value = value.item()
    is_rate = limits and limits.unit == "rate"
    if limits and isinstance(value, str) and (is_rate or "%" not in value):
        number = _decimal(value)
        return value if number is None else _number(number, limits)
    return value


def axis(key: str, given: str | Iterable[Any]) -> Axis:
    limits = bounds(key)
    if isinstance(given, str):
        parts = unicodedata.normalize("NFKC", given).split(":")
        numbers = [number for part in parts if (number := _decimal(part)) is not None]
        if len(parts) > 1 and len(numbers) == len(parts):
            return _steps(key, given, numbers)
        if (limits and len(parts) > 1) or not all(item.strip() for item in _items(given)):
            raise _refusal(
                say("{key}={text} is neither a list nor a range", key=key, text=given),
                say("Write KEY=A,B,C or KEY=START:STOP:COUNT, with a point for decimals."),
            )
        given = map(parse_value, _items(given))
    elif isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise _refusal(
            say("the values of {key} are not in a list", key=key), say("Put them in one.")
        )
    values = [_value(value, limits) for value in given]
    if not values:
        raise _refusal(say("{key} has no values", key=key), say("Give at least one."))
    if len({repr(float(v) if type(v) is int else v) for v in values}) < len(values):
        raise _refusal(
            say("{key} is given the same value twice", key=key),
            say("Give each once. Commas part the values, so write decimals with a point."),
        )
    return Axis(key, tuple(values))


def parse_vary(texts: Iterable[str]) -> dict[str, str]:
    """The `--vary KEY=VALUES` options, by key."""
    vary: dict[str, str] = {}
    for text in texts:
        key, equals, values = (part.strip() for part in text.replace("＝", "=").partition("="))
        if not equals:
            raise _refusal(
                say("{text!r} has no values", text=text),
                say("Write KEY=A,B,C, as in buffer.capital=0,1."),
            )
        if key in vary:
            raise _refusal(
                say("{key} is varied twice", key=key), say("Give all its values in one option.")
            )
        vary[key] = values
    return vary


def grid(axes: Sequence[Axis]) -> list[dict[str, Any]]:
    """Every combination; the last key changes fastest."""
    for each in axes:
        if each.is_range:
            raise _refusal(
                say("the range of {key} has no count", key=each.key),
                say("Write START:STOP:COUNT, or sample the range with --sobol N."),
            )
    if (count := math.prod(len(each.values) for each in axes)) > MOST_DESIGNS:
        raise _refusal(
            say(
                "the grid has {count:,} designs, and the limit is {most:,}",
                count=count,
                most=MOST_DESIGNS,
            ),
            say("Give fewer values, or sample them with --sobol N."),
        )
    keys = [each.key for each in axes]
    combinations = itertools.product(*(each.values for each in axes))
    return [dict(zip(keys, values, strict=True)) for values in combinations]


def sobol_points(dimensions: int, count: int) -> FloatArray:
    """[point, dimension] in the unit cube. A longer sample begins with the shorter one."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, rng=0).random_base2(math.ceil(math.log2(count)))
    return np.asarray(points[:count])


def changes_at(axes: Sequence[Axis], point: Iterable[float]) -> dict[str, Any]:
    """The values at a point of the unit cube."""
    return {each.key: each.at(float(share)) for each, share in zip(axes, point, strict=True)}
