"""Files into bytes, and bytes into text. Only the standard library is imported."""

import codecs
import re
from os import PathLike
from pathlib import Path

from nursery.errors import InputError, os_reason
from nursery.provenance import note_read
from nursery.readers.tabular.limits import MAX_FILE_BYTES, MAX_TEXT_BYTES, MEGABYTE, check_limit
from nursery.wording import listed, say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins as UTF-16's mark does, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN_RUN = re.compile(r"([A-Za-z]?)([^\x00-\x7f]+)(?=([A-Za-z]?))")


def read_bytes(path: str | PathLike[str], limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file that exists and holds at most `limit` bytes."""
    try:
        file = Path(path)
        if file.is_dir():
            raise InputError(say("this is a folder"), say("Name a file in it."), path)
        size = file.stat().st_size
        check_limit(size, limit, say("bytes"), path)
        with file.open("rb") as stream:
            data = stream.read((size or limit) + 1)  # a pipe has no size
    except FileNotFoundError:
        fix = say("Check the name and the folder.")
        raise InputError(say("there is no such file"), fix, path) from None
    except (OSError, ValueError) as error:
        fix = say("Check its name and permissions, and close any program that has it open.")
        raise InputError(
            say("it cannot be read ({reason})", reason=os_reason(error)), fix, path
        ) from None
    check_limit(len(data), limit, say("bytes"), path)
    note_read(path, data)
    return data


def read_text(path: str | PathLike[str], encoding: str | None = None) -> str:
    """A text file's content, without a byte-order mark and with every line ending as "\\n"."""
    data = read_bytes(path, MAX_TEXT_BYTES)
    text = data.decode(find_encoding(data, path, encoding)).lstrip("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def find_encoding(
    data: bytes, file: str | PathLike[str], encoding: str | None = None, option: str = ""
) -> str:
    """The codec that decodes all of `data`: `encoding` if given, else the one that it is in.

    `option` is how the user would give `encoding`, for messages.
    """
    codec = _named(encoding, file) if encoding else _marked(data) or _unmarked(data)
    if (line := _first_bad_line(data, codec)) is not None:
        tried = listed(("UTF-8", "UTF-16", "CP932", "Windows-1252"), "or")
        raise InputError(
            say(
                "this is not {encoding} text",
                encoding=codec if encoding or _marked(data) else tried,
            ),
            say("Save it as UTF-8, or name its encoding with {option}.", option=option)
            if option
            else say("Save it as UTF-8."),
            file,
            say("line {line}", line=line),
        )
    return codec


def _named(encoding: str, file: str | PathLike[str]) -> str:
    try:
        b"\0\0\0\0".decode(encoding)
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        fix = say("Use a name such as utf-8, utf-16, cp932 or cp1252.")
        raise InputError(say("{name!r} is no known encoding", name=encoding), fix, file) from None
    # What Windows calls Shift JIS is CP932, which adds characters such as circled digits.
    return {"utf-8": "utf-8-sig", "shift_jis": "cp932"}.get(name, name)


def _marked(data: bytes) -> str | None:
    return next((codec for mark, codec in _MARKS if data.startswith(mark)), None)


def _unmarked(data: bytes) -> str:
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    if _first_bad_line(data, "utf-8") is None:
        return "utf-8"
    start = found.start() if (found := re.search(rb"[\x80-\xff]", data)) else 0
    sample = data[max(start - 1, 0) : start + 20_000]
    if _is_mostly_utf8(sample):
        return "utf-8"  # damaged, and to be reported as such
    scores = {
        codec: _japanese_score(sample.decode(codec, "ignore"))
        for codec in ("cp932", "euc_jp")
        if _first_bad_line(sample[: sample.rfind(b"\n") + 1] or sample, codec) is None
    }
    best = max(scores, key=scores.__getitem__, default=None)
    if best and (scores[best] > 0 or _first_bad_line(data, "cp1252") is not None):
        return best
    return "cp1252"


def _is_mostly_utf8(sample: bytes) -> bool:
    text = sample.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return sum(character > "\x7f" for character in text) - bad > 2 * bad


def _japanese_score(text: str) -> int:
    """Characters that read as Japanese, less those that read as misdecoded Western text.

    A table of digits gives charset-normalizer too little: it takes "âge,décès" for Japanese.
    A misdecoded accent or curly quote is a rare character, or one alone inside a Latin word.
    """
    score = 0
    for before, run, after in _FOREIGN_RUN.findall(text):
        if len(run) == 1 and (before or after):
            score -= 1
            continue
        for character in run:
            code = character.encode("cp932", "ignore")
            if len(code) == 2 and code < b"\x98\x73":  # symbols, kana and everyday kanji
                score += 2
            elif len(run) > 2 and "ｦ" <= character <= "ﾟ":  # a word in half-width kana
                score += 1
            elif len(run) < 3:
                score -= 1
    return score


def _first_bad_line(data: bytes, codec: str) -> int | None:
    """Line of the first byte that is not text in `codec`. Decodes in pieces, to spare memory."""
    decoder = codecs.getincrementaldecoder(codec)()
    line = 1
    for start in range(0, len(data), MEGABYTE):
        piece = data[start : start + MEGABYTE]
        try:
            text = decoder.decode(piece, final=start + MEGABYTE >= len(data))
        except UnicodeError as error:
            return line + piece.count(b"\n", 0, getattr(error, "start", 0))
        if "\0" in text:
            return line + text.count("\n", 0, text.index("\0"))
        line += text.count("\n")
    return None
