import copy
import gettext
import json
import pickle

from nursery.wording import Language, listed, say, say_count, sentences, worded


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
