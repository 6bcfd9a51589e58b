import copy
import gettext
import json
import pickle
import re
from contextlib import closing

import pytest

import nursery
from nursery.cli.options import rate_from
from nursery.wording import Language, listed, say, say_count, sentences, worded
from nursery.workbench.library import Library
from tests.marking import MARKED


class Shouting(gettext.NullTranslations):
    def gettext(self, message):
        return {"{who} gains {gain:.1%}.": "{gain:.0%}: {who}!", "men": "MEN", " and ": "&"}.get(
            message, message
        )


LOUD = Language("xx", Shouting(), "")


def test_a_text_is_english_and_can_be_worded_again_with_its_fields():
    text = say("{who} gains {gain:.1%}.", who=listed([say("men"), 3, "{x}"], "and"), gain=0.123)
    assert json.dumps(text) == '"men, 3 and {x} gains 12.3%."'
    for twin in (text, pickle.loads(pickle.dumps(text)), copy.deepcopy(text)):
        assert worded(sentences(twin, None, "", "Mine."), LOUD) == "12%: MEN, 3&{x}!Mine."


def test_a_count_chooses_the_sentence():
    texts = [say_count("{count} cohort", "{count:,} cohorts", count) for count in (1, 1200)]
    assert texts == ["1 cohort", "1,200 cohorts"]
    assert [listed(items, "or") for items in ([], ["a"], ["a", "b"])] == ["", "a", "a or b"]


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("[lending]\nelder_share = 50", "lending elder share"),
        ("[members]\nentry_age = 20.5", "members entry age"),
        ("[members]\nentrants = 'x'", "members entrants x replace"),
        ("[members]\nentrants = { a = 1 }", "members entrants"),
        ("[members]\nstart = 1", "members start mature empty"),
        ("[lending]\nenabled = 3", "lending enabled"),
        (f"[members]\ncurrency = '{'1' * 20}'", "members currency"),
        ("nme = 1", "nme name"),
        ("format = 9", "format"),
        ("", ""),
    ],
)
def test_an_error_in_a_plan_can_be_worded_again_whole(text, left, tmp_path):
    (file := tmp_path / "1").write_text(text)
    with pytest.raises(nursery.InputError) as caught:
        nursery.load_plan(file)
    with closing(Library()) as library:
        errors = (
            caught.value,
            pickle.loads(pickle.dumps(caught.value)),
            library.explained(caught.value),
        )
    for error in errors:
        marked = worded(str(error), MARKED).replace(str(file), "")
        assert re.findall("[A-Za-z]+", marked) == left.split()


def test_an_error_in_an_option_can_be_worded_again():
    with pytest.raises(nursery.InputError) as caught:
        rate_from("7", "--rate")
    assert re.findall("[A-Za-z]+", worded(str(caught.value), MARKED)) == ["rate"]
