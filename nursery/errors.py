"""The one error that bad input raises."""

from os import PathLike


class InputError(Exception):
    """Input that cannot be used, with the file, the place in it, the cause and the fix.

    `place` is a plan key, an option, a line or a cell. The command line prints the message and
    exits with status 2.
    """

    def __init__(
        self,
        cause: str,
        fix: str = "",
        file: str | PathLike[str] | None = None,
        place: str | None = None,
    ) -> None:
        super().__init__(cause, fix, file, place)
        self.cause = cause
        self.fix = fix
        self.file = None if file is None else str(file)
        self.place = place

    def __str__(self) -> str:
        where = "".join(f"{part}: " for part in (self.file, self.place) if part)
        return f"{where}{self.cause.rstrip('.')}. {self.fix}".rstrip()

    def within(self, file: str | PathLike[str] | None, place: str | None = None) -> "InputError":
        """The same error, with the file and the place filled in where it lacks them."""
        return InputError(self.cause, self.fix, self.file or file, self.place or place)
