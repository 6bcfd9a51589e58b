"""Every message has its Japanese. `python -m tests.catalogues` adds the new ones to translate."""

import re

import pytest

from nursery import InputError
from nursery.catalogues import language
from nursery.wording import say, say_in
from tests.catalogues import fields, messages, translations


def faults(said, known):
    for message in said:
        if not (text := known.get(message)):
            yield f"no translation: {message}"
        elif fields(text) != fields(message if isinstance(message, str) else message[1]):
            yield f"other fields: {message}"
    yield from (f"no longer said: {message}" for message in known if message not in said)


def test_every_message_is_translated_with_the_same_fields():
    said = {message for area in messages().values() for message in area}
    assert len(said) > 3000
    assert sorted(faults(said, translations())) == []


def test_a_missing_a_changed_and_a_needless_translation_are_each_found():
    said = ["{a:.1%} of {b}", "{c}", ("one", "{count} more")]
    known = {"{a:.1%} of {b}": "{b}の{a:.0%}", ("one", "{count} more"): "あと{count}", "x": "y"}
    found = [re.sub(":.*", "", fault) for fault in faults(said, known)]
    assert found == ["other fields", "no translation", "no longer said"]


def test_the_catalogues_are_read_as_they_are_written():
    catalogue = language("ja").catalogue
    for message, text in translations().items():
        one = isinstance(message, str)
        assert not text or text == (
            catalogue.gettext(message) if one else catalogue.ngettext(*message, 2)
        )
    with pytest.raises(InputError, match="Write en or ja"):
        language("fr")


def test_a_context_changes_the_japanese_and_not_the_english():
    texts = say("Contributions"), say_in("public", "Contributions")
    assert texts[0] == texts[1]
    assert [text.word(language("ja")) for text in texts] == ["掛金", "保険料"]
