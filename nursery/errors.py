"""The one error that bad input raises."""

from os import PathLike

from nursery.wording import Text, edited, recognised, say, sentences


def _without_stop(cause: str) -> str:
    return cause.rstrip(".。")


def os_reason(error: Exception) -> str:
    """What the operating system says, translatable if it is one of the usual things."""
    return recognised(
        getattr(error, "strerror", None) or str(error),
        say("Permission denied"),
        say("No such file or directory"),
        say("Not a directory"),
        say("Is a directory"),
        say("File name too long"),
        say("No space left on device"),
        say("Read-only file system"),
    )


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

    def __str__(self) -> Text:
        """The whole message. `str(error)` is itself a `Text`, and can be worded in any language."""
        message = sentences(say("{cause}.", cause=edited(self.cause, _without_stop)), self.fix)
        for where in filter(None, (self.place, self.file)):
            message = say("{where}: {message}", where=where, message=message)
        return message

    def within(self, file: str | PathLike[str] | None, place: str | None = None) -> "InputError":
        """The same error, with the file and the place filled in where it lacks them."""
        return InputError(self.cause, self.fix, self.file or file, self.place or place)
