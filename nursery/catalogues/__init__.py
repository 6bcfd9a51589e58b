"""The languages that nursery speaks, from the gettext catalogues in the folders beside this."""

import functools
import gettext
import io
from importlib import resources

from nursery.errors import InputError
from nursery.wording import ENGLISH, Language, listed, say

NAMES = {"en": "English", "ja": "日本語"}
"""Each language by its code, with its own name for itself."""
_MYRIADS = ((1e12, "兆"), (1e8, "億"), (1e4, "万"))
_CURRENCIES = {"JPY": "円", "USD": "米ドル", "EUR": "ユーロ", "GBP": "英ポンド"}


@functools.cache
def language(code: str) -> Language:
    """The catalogues are compiled as they are read, so no compiled copy can go stale."""
    if code not in NAMES:
        fix = say("Write {choices}.", choices=listed(NAMES, "or"))
        raise InputError(say("there is no language {code!r}", code=code), fix, place="--language")
    if code == ENGLISH.code:
        return ENGLISH

    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    whole = gettext.NullTranslations()
    files = resources.files(__name__).joinpath(code).iterdir()
    for file in (file for file in files if file.name.endswith(".po")):
        compiled = io.BytesIO()
        write_mo(compiled, read_po(io.BytesIO(file.read_bytes())))
        whole.add_fallback(gettext.GNUTranslations(io.BytesIO(compiled.getvalue())))
    return Language(code, whole, "", _MYRIADS, _CURRENCIES)
