"""Every message in the package. Run this module to bring the catalogues up to date with them."""

import ast
import functools
import string
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from nursery.plan.schema import plan_keys
from nursery.wording import CONTEXT, as_template

PACKAGE = Path(__file__).parents[1] / "nursery"
FOLDER = PACKAGE / "catalogues" / "ja"
AREAS = {
    "workbooks": ("report/layouts/", "designs/", "workbench/"),
    "public": ("public/", "report/public/", "cli/commands/public/"),
    "reports": ("report/", "analysis/"),
    "inputs": ("",),
}
"""By catalogue, the modules that it serves. A message that several use is in the first."""
HEADER = "# Japanese, written by a language model. docs/glossary.md fixes the terms."


def _said(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call) and (name := getattr(node.func, "id", "")):
            if name == "say":
                yield node.lineno, node.args[0].value
            elif name == "say_in":
                yield node.lineno, CONTEXT.join(argument.value for argument in node.args)
            elif name == "say_count":
                yield node.lineno, (node.args[0].value, node.args[1].value)


@functools.cache
def messages():
    """By catalogue, each message with the module that first says it. A plural is a pair."""
    found, seen = {area: {} for area in AREAS}, set()
    modules = {file.relative_to(PACKAGE).as_posix(): file for file in sorted(PACKAGE.rglob("*.py"))}
    for area, starts in AREAS.items():
        for module in [module for module in modules if module.startswith(starts)]:
            for _, message in sorted(_said(modules.pop(module)), key=lambda said: said[0]):
                if message not in seen:
                    seen.add(message)
                    found[area][message] = module
    for key, field in plan_keys().items():
        if (message := as_template(field.description or "")) and message not in seen:
            seen.add(message)
            found["inputs"][message] = key
    return found


def translations():
    """By message, from every catalogue. Japanese has one form for both singular and plural."""
    found = {}
    for file in sorted(FOLDER.glob("*.po")):
        with file.open("rb") as stream:
            for message in read_po(stream):
                if message.id:
                    key = (
                        CONTEXT.join([message.context, message.id])
                        if message.context
                        else message.id
                    )
                    found[key] = message.string[0] if message.pluralizable else message.string
    return found


def fields(template):
    """Each field with its conversion and format."""
    parts = string.Formatter().parse(template)
    return {(name, style, conversion) for _, name, style, conversion in parts if name is not None}


def update(known, areas=AREAS):
    """Add new messages untranslated, and drop those that are no longer said."""
    for area in areas:
        catalogue = Catalog(locale="ja", header_comment=HEADER, project="nursery", fuzzy=False)
        for message in messages()[area]:
            text = known.get(message, "")
            if isinstance(message, str):
                context, _, words = message.rpartition(CONTEXT)
                catalogue.add(words, text, context=context or None).flags.clear()
            else:
                catalogue.add(message, (text,)).flags.clear()
        with (FOLDER / f"{area}.po").open("wb") as stream:
            stream.write(
                f'{HEADER}\nmsgid ""\nmsgstr ""\n"Language: ja\\n"\n'
                '"Content-Type: text/plain; charset=utf-8\\n"\n'
                '"Plural-Forms: nplurals=1; plural=0;\\n"\n\n'.encode()
            )
            write_po(stream, catalogue, width=0, omit_header=True)


if __name__ == "__main__":
    update(translations())
