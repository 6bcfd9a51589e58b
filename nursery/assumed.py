"""The record of how a file was read: what was assumed or left out, and the option for each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from nursery.wording import Text, say


@dataclass(frozen=True)
class Assumption:
    """`what` was taken to be `value` in `file`. `option` changes that, spelt as the user types it.

    Each is a notice too, unless it is `minor`: a reading that the figures leave in little doubt.
    """

    file: str
    what: str
    value: str
    option: str
    minor: bool = False

    @property
    def subject(self) -> Text:
        """`what`, for a list that covers several files."""
        return say("{file}: {what}", file=self.file, what=self.what)

    @property
    def notice(self) -> Text:
        return say(
            "{subject}: {value}. To change that, set {option}.",
            subject=self.subject,
            value=self.value,
            option=self.option,
        )


def assumed_notices(assumed: Iterable[Assumption]) -> tuple[str, ...]:
    return tuple(each.notice for each in assumed if not each.minor)


def assumed_rows(assumed: Sequence[Assumption], named: bool = False) -> list[dict[str, str]]:
    """A result's `assumed` in JSON. Rows name their files if `named` or if they differ."""
    named = named or len({each.file for each in assumed}) > 1
    return [
        {"what": each.subject if named else each.what, "value": each.value, "option": each.option}
        for each in assumed
    ]
