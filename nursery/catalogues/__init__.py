"""The languages that nursery speaks, from the gettext catalogues in the folders beside this."""

import functools
import gettext
import io
from importlib import resources

from nursery.errors import InputError
from nursery.wording import ENGLISH, Language, listed, say

SPACES = {"en": " ", "ja": ""}
"""By language, what stands between two sentences."""


@functools.cache
def language(code: str) -> Language:
    """The catalogues are compiled as they are read, so no compiled copy can go stale."""
    if code not in SPACES:
        fix = say("Write {choices}.", choices=listed(SPACES, "or"))
        raise InputError(say("there is no language {code!r}", code=code), fix, place="--language")
    if code == ENGLISH.code:
        return ENGLISH

    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    whole = gettext.NullTranslations()
    for file in resources.files(__name__).joinpath(code).iterdir():
        compiled = io.BytesIO()
        write_mo(compiled, read_po(io.BytesIO(file.read_bytes())))
        whole.add_fallback(gettext.GNUTranslations(io.BytesIO(compiled.getvalue())))
    return Language(code, whole, SPACES[code])
