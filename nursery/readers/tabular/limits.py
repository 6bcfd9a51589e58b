"""Limits on input files, well above real use. docs/files.md states them."""

from os import PathLike

from nursery.errors import InputError
from nursery.wording import say

MEGABYTE = 2**20

MAX_FILE_BYTES = 512 * MEGABYTE
MAX_TEXT_BYTES = 64 * MEGABYTE
"""For text that is held whole: plans, XML, and tables that are not streamed."""
MAX_UNPACKED_BYTES = 1024 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 20_000_000
"""Rows times columns of a worksheet, or of a text table that is held whole."""
MAX_XML_DEPTH = 32


def check_limit(count: int, limit: int, what: str, file: str | PathLike[str]) -> None:
    """Refuse `file` if it has more than `limit` of `what`, a plural such as "rows"."""
    if count > limit:
        raise InputError(
            say(
                "it has {number:,} {what} or more, and the limit is {limit:,}",
                number=count,
                what=what,
                limit=limit,
            ),
            say("Check that this is the right file, or keep only the part that is needed."),
            file,
        )
