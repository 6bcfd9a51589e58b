"""What a user can say about a file where the file itself does not."""

from dataclasses import dataclass

from nursery.errors import InputError

DECIMAL_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Dialect:
    """Options that every tabular reader takes. None means: find out from the file.

    `option_form` is how messages spell an option, from its `{flag}` (date-order) and its `{key}`
    (date_order); for instance "--{flag} (curve_{key} in a plan)".
    """

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    option_form: str = "--{flag}"

    def __post_init__(self) -> None:
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise self.error("decimal", f"{self.decimal!r} is no decimal mark", "point or comma")
        if self.date_order not in (None, *DATE_ORDERS):
            raise self.error("date_order", f"{self.date_order!r} is no order", "dmy, mdy or ymd")

    def option(self, key: str) -> str:
        """The option `key` as the user would type it."""
        return self.option_form.format(key=key, flag=key.replace("_", "-"))

    def error(self, key: str, cause: str, choices: str) -> InputError:
        """An error whose fix is to set the option `key` to one of `choices`."""
        return InputError(cause, f"Set {self.option(key)} to {choices}.")
