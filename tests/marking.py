"""A language with no words, in which any English that could not be translated shows."""

import gettext
import re
from collections.abc import Mapping
from dataclasses import replace

from nursery.catalogues import language
from nursery.wording import Language, worded


class Marking(gettext.NullTranslations):
    """Keeps a template's fields and drops its words."""

    def gettext(self, message):
        fields = re.findall(r"\{\w[^{}]*\}", message.replace("{{", "").replace("}}", ""))
        return f"<{''.join(fields)}>"

    def ngettext(self, one, many, count):
        return self.gettext(many)


class Unlettered(gettext.NullTranslations):
    """Japanese without the Latin words of its own, such as DC and the plan keys that it quotes."""

    def gettext(self, message):
        return self._stripped(JAPANESE.catalogue.gettext(message))

    def ngettext(self, one, many, count):
        return self._stripped(JAPANESE.catalogue.ngettext(one, many, count))

    def _stripped(self, text):
        latin = r"(\{\{|\{\w[^{}]*\})|[A-Za-z]+"
        return re.sub(latin, lambda found: found[1] or "・", text)


JAPANESE = language("ja")
UNLETTERED = replace(JAPANESE, catalogue=Unlettered())
MARKED = Language("xx", Marking(), "")
_READ = ("name", "text", "ticktext", "hovertext", "x", "y")


def chart_texts(part, read=False):
    if isinstance(part, Mapping):
        for key, value in part.items():
            yield from chart_texts(value, key in _READ)
    elif isinstance(part, list):
        for value in part:
            yield from chart_texts(value, read)
    elif read and isinstance(part, str):
        yield part


def page_texts(page, but=()):
    """All that a reader sees of a page, but for the tables of the sections so titled."""
    yield from (page.title, page.subtitle, page.question, *page.findings, *page.notices)
    yield from (text for figure in page.figures for text in figure)
    for section in page.sections:
        yield from (section.title, section.text, *chart_texts(list(section.charts)))
        if section.table is not None and section.title not in but:
            yield from (text for row in [section.headings(), *section.rows()] for text, _ in row)


def stands_alone(page):
    """Whether the page for the board has all its five parts, and no finding is told twice."""
    return len(page.board()) == 5 and len(set(page.findings)) == len(page.findings)


def english_in(texts):
    """The words that would stay English, other than plan keys and a currency."""
    marked = " ".join(worded(text, MARKED) for text in texts)
    return set(
        re.findall("[A-Za-z]{2,}", re.sub(r"[a-z]+[._][a-z_.\d]+|JPY|SHA-256|&[lg]t;", "", marked))
    )
