"""HTML in a language. The page and its panels are built of `Text`, and worded on the way out."""

from collections.abc import Iterator
from typing import Any

from htmltools import Tag, TagList

from nursery.wording import Language, Text, worded


def _tags(node: object) -> Iterator[Tag]:
    if isinstance(node, Tag):
        yield node
    if isinstance(node, Tag | TagList):
        for child in node.children if isinstance(node, Tag) else node:
            yield from _tags(child)


def _words(tag: Tag, language: Language) -> dict[str, str]:
    """The tag's attributes that are for people and, under "", its own text."""
    texts = {**tag.attrs, "": tag.children[0] if len(tag.children) == 1 else None}
    return {name: text.word(language) for name, text in texts.items() if isinstance(text, Text)}


def in_language(node: Any, language: Language) -> Any:
    """`node`, with its texts replaced by their words."""
    for tag in _tags(node):
        tag.attrs.update({k: text for k, text in _words(tag, language).items() if k})
        tag.children = TagList(*(worded(child, language) for child in tag.children))
    return node


def numbered(page: TagList, language: Language) -> list[dict[str, str]]:
    """The words of each tag that has any. It is given its place in the list, as `data-words`."""
    found = [(tag, words) for tag in _tags(page) if (words := _words(tag, language))]
    for number, (tag, _) in enumerate(found):
        tag.attrs["data-words"] = number
    return [words for _, words in found]
