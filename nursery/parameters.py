"""Building blocks of the plan schema.

Each part of the product declares its own keys as a `Section`:

    class Lending(Section):
        elder_share: Annotated[float, rate(0, 1)] = Field(0.5, description="...")
        census: Annotated[str | None, FileName()] = Field(None, description="...")

The description is the key's help in `nursery init`, the docs and the workbench. A validator
reports bad input by raising `InputError`, with the key as its place.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any, Literal, get_args, get_origin

import numpy as np
from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, ValidationInfo, field_validator
from pydantic_core import PydanticCustomError, core_schema

from nursery.arrays import FloatArray, IntArray
from nursery.wording import listed, say


class Section(BaseModel):
    """One table of a plan file. Every key has a default, and an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _in_any_case(cls, value: Any, info: ValidationInfo) -> Any:
        """A choice such as "flat" may be written "Flat"."""
        if not isinstance(value, str):
            return value
        key = cls.model_fields[info.field_name or ""]
        plain = unicodedata.normalize("NFKC", value).strip().casefold()
        return plain if plain in _words(key.annotation, *key.metadata) else value

    def unused(self) -> dict[str, str]:
        """Keys that the other choices leave without effect, each with the reason.

        Setting such a key is an error, and a saved plan leaves it out.
        """
        return {}


def _words(*annotations: Any) -> set[Any]:
    """The fixed choices in a key's annotations."""
    words: set[Any] = set()
    for each in annotations:
        inner = get_args(each)
        words |= {*inner} if get_origin(each) is Literal else _words(*inner)
        words.update(each.words if isinstance(each, Bounded) else ())
    return words


@dataclass(frozen=True)
class FileName:
    """Marks a key that holds a path relative to the plan, or a table of such paths.

    A value in `builtin`, or one that starts with one of `prefixes`, is a name and not a path.
    With `numbers`, the key takes figures too, and "8%" is one.
    """

    builtin: tuple[str, ...] = ()
    prefixes: tuple[str, ...] = ()
    numbers: bool = False

    def is_path(self, value: str) -> bool:
        if self.numbers and re.fullmatch(r"[-+\d.\s]+[%％]?\s*", value):
            return False
        return value not in self.builtin and not value.startswith(self.prefixes)


def invalid(cause: str, fix: str) -> PydanticCustomError:
    """An error for a field validator to raise; the plan loader adds the file and the key."""
    return PydanticCustomError("nursery", "{cause}. {fix}", {"cause": cause, "fix": fix})


@dataclass(frozen=True)
class Bounded:
    """Annotation for a number within limits, or one of a few `words`.

    With `by` set ("age", say), a table of such numbers by whole-number key is accepted too.
    With `sexes` set, each sex may have a value of its own. With `files`, other text is a path.
    With `names` set, the value is a table by name, whose entries may be tables `by` age.
    An `interpolated` table is read at the working ages, or for `years` from launch (by default the
    projection's). An entry that cannot matter there gets a notice.
    """

    low: float
    high: float
    unit: str
    whole: bool = False
    words: tuple[str, ...] = ()
    by: str | None = None
    names: bool = False
    interpolated: bool = True
    years: int | None = None
    sexes: bool = False
    files: bool = False

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self._validate)

    def _validate(self, value: Any) -> Any:
        if value is None:
            return None
        if self.files and isinstance(value, str) and FileName(numbers=True).is_path(value):
            return value
        if self.sexes:
            return by_sex(value, self._entry)
        if not self.names:
            return self._entry(value)
        if not isinstance(value, Mapping):
            raise invalid(
                say("{value!r} is not a table", value=value), say("Write {{ name = number, ... }}.")
            )
        return {str(name): self._entry(entry) for name, entry in value.items()}

    def _entry(self, value: Any) -> Any:
        if isinstance(value, str) and value in self.words:
            return value
        if not (self.by and isinstance(value, Mapping)):
            return self._number(value)
        if not value or not all(str(key).isdecimal() and len(str(key)) < 5 for key in value):
            raise invalid(
                say("the table needs a whole {by} before each =", by=self._by()),
                say("Write {{ {by} = number, ... }}.", by=self._by()),
            )
        return dict(sorted((int(key), self._number(entry)) for key, entry in value.items()))

    def _number(self, value: Any) -> float:
        figure = self._parse(value)
        if self.low <= figure <= self.high:
            if self.whole and figure != int(figure):
                raise invalid(say("{value!r} is not a whole number", value=value), self._fix())
            return int(figure) if self.whole else figure
        fix = self._fix()
        if self.unit == "rate" and self.low <= figure / 100 <= self.high:
            fix = say(
                'Rates are decimals: for {figure:g}% write {decimal:g} or "{figure:g}%".',
                figure=figure,
                decimal=figure / 100,
            )
        raise invalid(
            say("{value!r} is outside the limits, {limits}", value=value, limits=self._limits()),
            fix,
        )

    def _parse(self, value: Any) -> float:
        try:
            if isinstance(value, str):
                text = unicodedata.normalize("NFKC", value).strip().replace("−", "-")
                if self.unit == "rate" and text.endswith("%"):
                    return float(Decimal(text[:-1]) / 100)
                return float(text)
            if not isinstance(value, bool):
                return float(value)
        except OverflowError:
            return math.inf
        except (TypeError, ValueError, InvalidOperation):
            pass
        raise invalid(say("{value!r} is not a number", value=value), self._fix())

    def _limits(self) -> str:
        return say("{low:,.12g} to {high:,.12g}", low=self.low, high=self.high)

    def _by(self) -> str | None:
        return {"age": say("age"), "year": say("year")}.get(self.by or "", self.by)

    def _fix(self) -> str:
        choices: list[str] = [
            say("a whole number from {limits}", limits=self._limits())
            if self.whole
            else say("a number from {limits}", limits=self._limits())
        ]
        choices += [f'"{word}"' for word in self.words]
        if self.by:
            choices.append(say("a table by {by}", by=self._by()))
        return say("Write {choices}.", choices=listed(choices, "or"))


def rate(low: float, high: float, **options: Any) -> Bounded:
    """A decimal rate or share, which may be written "1.5%"."""
    return Bounded(low, high, "rate", **options)


def number(low: float, high: float, unit: str = "", **options: Any) -> Bounded:
    """A plain number in `unit`."""
    return Bounded(low, high, unit, **options)


def whole(low: int, high: int, unit: str = "", **options: Any) -> Bounded:
    """A whole number in `unit`."""
    return Bounded(low, high, unit, whole=True, **options)


Schedule = float | dict[int, float]
"""One number, or numbers at some ages or years."""


def interpolate(schedule: Schedule, at: IntArray) -> FloatArray:
    """The schedule's values: straight lines between its points, level beyond its ends."""
    points = schedule if isinstance(schedule, dict) else {0: schedule}
    return np.asarray(np.interp(at, list(points), list(points.values())))


MOST_AGES = 16


def shares_by_age(value: Any, check: Any) -> dict[int, float] | None:
    """A wrap validator for [first age, last age], spread evenly, or shares that add up to 1."""
    if value is None:
        return None
    if isinstance(value, list | tuple) and [type(age) for age in value] == [int, int]:
        ages = range(value[0], min(value[1], value[0] + MOST_AGES) + 1)
        value = {age: 1 / len(ages) for age in ages}
    if not isinstance(value, dict) or not value:
        raise invalid(
            say("{value!r} is not a window of ages", value=value),
            say("Write [first age, last age] or {{ age = share, ... }}."),
        )
    shares: dict[int, float] = check(value)
    if len(shares) > MOST_AGES:
        raise invalid(
            say("the window spans more than {most} ages", most=MOST_AGES), say("Narrow it.")
        )
    if abs(sum(shares.values()) - 1) > 1e-9:
        raise invalid(
            say("the shares add up to {total:g}", total=sum(shares.values())),
            say("Make them add to 1."),
        )
    return shares


def by_sex(value: Any, check: Callable[[Any], Any]) -> Any:
    """`check` applied to a value for both sexes, or to each entry of { male = , female = }."""
    if not (isinstance(value, Mapping) and {"male", "female"} & value.keys()):
        return check(value)
    if value.keys() != {"male", "female"}:
        raise invalid(
            say("a table by sex needs male and female, and nothing else"),
            say("Write {{ male = ..., female = ... }}."),
        )
    return {sex: check(value[sex]) for sex in ("male", "female")}


def of_sex(value: Any, sex: str) -> Any:
    """One sex's entry of a value that passed `by_sex`."""
    return value.get(sex, value) if isinstance(value, Mapping) else value
