"""Text for people: a whole sentence with named fields, which the edge can word in any language.

    say("The table starts at age {age}, with a rate of {rate:.2%}.", age=20, rate=0.001)

The result is a `str` holding the English, so JSON and users' programs see plain text. It also
remembers its template and fields. An f-string, `+` or `str.join` forgets them: put texts together
with `sentences` and `listed`, or pass one as a field of another.
"""

import functools
import gettext
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self


@dataclass(frozen=True)
class Language:
    """`space` is what stands between two sentences.

    `multiples` are the units of large amounts, the largest first, and `currencies` has the
    language's own names for some currency codes.
    """

    code: str
    catalogue: gettext.NullTranslations
    space: str
    multiples: tuple[tuple[float, str], ...] = ()
    currencies: Mapping[str, str] = field(default_factory=dict)


ENGLISH = Language(
    "en", gettext.NullTranslations(), " ", ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
)
CONTEXT = "\x04"
"""What gettext puts between a context and its message."""


class Text(str):
    """English text that `word` can give again in another language."""

    word: Callable[[Language], str]

    def __new__(cls, word: Callable[[Language], str]) -> Self:
        text = super().__new__(cls, word(ENGLISH))
        text.word = word
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return Text, (self.word,)


def worded(value: Any, language: Language) -> Any:
    """A `Text` in `language`, a copy of a list or dict with its texts so, and the rest as it is."""
    if isinstance(value, dict):
        return {key: worded(entry, language) for key, entry in value.items()}
    if isinstance(value, list):
        return [worded(entry, language) for entry in value]
    return value.word(language) if isinstance(value, Text) else value


def _filled(template: str, fields: Mapping[str, Any], language: Language) -> str:
    words = {name: worded(value, language) for name, value in fields.items()}
    if words.get("currency") in language.currencies:
        words["currency"] = language.currencies[words["currency"]]
    return template.format_map(words)


def _single(template: str, fields: Mapping[str, Any], language: Language) -> str:
    return _filled(language.catalogue.gettext(template).rpartition(CONTEXT)[2], fields, language)


def _counted(one: str, many: str, fields: Mapping[str, Any], language: Language) -> str:
    return _filled(language.catalogue.ngettext(one, many, fields["count"]), fields, language)


def say(template: str, /, **fields: Any) -> Text:
    """`template` must be a literal, so that it can be extracted. Write a brace as {{ or }}.

    A field called `currency` is given the language's own name for it, if there is one.
    """
    return Text(functools.partial(_single, template, fields))


def say_in(context: str, words: str, /) -> Text:
    """Words that another language must give differently in this `context` than elsewhere."""
    return Text(functools.partial(_single, f"{context}{CONTEXT}{words}", {}))


def as_template(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def described(description: str | None) -> Text:
    """A plan key's description, which has no fields. The catalogues take these from the schema."""
    if not description:
        return sentences()
    return Text(functools.partial(_single, as_template(description), {}))


def say_count(one: str, many: str, count: int, /, **fields: Any) -> Text:
    """The singular or the plural of a sentence, in which {count} is a field too."""
    return Text(functools.partial(_counted, one, many, {**fields, "count": int(count)}))


def recognised(text: str, *known: str) -> str:
    """The one of `known` whose English is `text`, which came from elsewhere; or else `text`."""
    return next((each for each in known if each == text), text)


def _sentences(parts: tuple[str, ...], language: Language) -> str:
    return language.space.join(worded(part, language) for part in parts)


def sentences(*parts: str | None) -> Text:
    """Whole sentences as one paragraph. Those that are empty or None are left out."""
    return Text(functools.partial(_sentences, tuple(part for part in parts if part)))


def _listed(items: tuple[Any, ...], comma: Text, last: Text, language: Language) -> str:
    words = [str(worded(item, language)) for item in items]
    head = comma.word(language).join(words[:-1])
    return last.word(language).join([head, words[-1]]) if head else "".join(words)


def listed(items: Iterable[Any], last: str = ",") -> Text:
    """Items with commas between them. `last` may be "and" or "or", or ";" for semicolons."""
    links = {",": say(", "), ";": say("; "), "and": say(" and "), "or": say(" or ")}
    comma = links[";" if last == ";" else ","]
    return Text(functools.partial(_listed, tuple(items), comma, links[last]))


def _edited(text: str, edit: Callable[[str], str], language: Language) -> str:
    return edit(worded(text, language))


def edited(text: str, edit: Callable[[str], str]) -> Text:
    """`text` with an `edit` that suits every language, such as putting one path for another."""
    return Text(functools.partial(_edited, text, edit))


_RECIPES: dict[str, Callable[..., str]] = {
    "say": _single,
    "count": _counted,
    "sentences": _sentences,
    "listed": _listed,
}


def _taken_apart(value: Any, edits: tuple[Callable[[str], str], ...]) -> Any:
    word = getattr(value, "word", None)
    if isinstance(word, functools.partial):
        if word.func is _edited:
            return _taken_apart(word.args[0], (word.args[1], *edits))
        for name in (name for name, recipe in _RECIPES.items() if recipe is word.func):
            return {"recipe": name, "parts": _taken_apart(word.args, edits)}
    if isinstance(value, Mapping):
        return {"fields": {name: _taken_apart(entry, edits) for name, entry in value.items()}}
    if isinstance(value, tuple):
        return [_taken_apart(entry, edits) for entry in value]
    value = value.item() if getattr(value, "shape", None) == () else value
    if isinstance(value, int | float):
        return value
    return functools.reduce(lambda text, edit: edit(text), edits, str(value))


def to_json(text: str) -> Any:
    """`text` with its template and fields, for `from_json`. If that fails, its English alone."""
    data = _taken_apart(text, ())
    with suppress(ValueError, LookupError, AttributeError):
        if from_json(data) == text:
            return data
    return str(text)


def from_json(data: Any) -> Any:
    if isinstance(data, list):
        return tuple(map(from_json, data))
    if not isinstance(data, dict):
        return data
    if "fields" in data:
        return {name: from_json(entry) for name, entry in data["fields"].items()}
    return Text(functools.partial(_RECIPES[data["recipe"]], *from_json(data["parts"])))
