"""The commands and examples in the README and the docs run, a page at a time, and links work.

An `output` block quotes what the commands before it print, with "..." for what it leaves out.
"""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from tests.conftest import DATA

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("README*.md")), *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = ("README.md", "README.ja.md", "walkthrough.md", "walkthrough.ja.md", "decision.md")
FENCE = re.compile(r'(?ms)^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$')
PUBLISHED = re.compile(
    r"\b(jp_\w+|jgbcm_all|JSTdataset|EIOPA_|dnb_cp|mhlw20|soa_\w+|ust_|ff_|estimation)"
)


def run_module(words, monkeypatch):
    monkeypatch.setattr(sys, "argv", words)
    monkeypatch.delitem(sys.modules, words[0], raising=False)
    try:
        runpy.run_module(words[0], run_name="__main__")
    except SystemExit as stop:
        assert not stop.code


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, cli, request, monkeypatch):
    blocks = FENCE.findall(page.read_text(encoding="utf-8"))
    if any(PUBLISHED.search(body) for language, _, body in blocks if language != "text"):
        assert page.name not in TUTORIALS, "a tutorial must supply the files that it needs"
        request.getfixturevalue("data")
    for file in () if page.name in TUTORIALS else DATA.glob("*/*"):
        Path(file.name).symlink_to(file)
    names, printed = {"__name__": "example"}, ""
    for language, title, body in blocks:
        if title:
            Path(title).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile(body, page.name, "exec"), names)
        elif language == "output":
            for quoted in re.split(r"\n\n|\.\.\.", body):
                assert " ".join(quoted.split()) in " ".join(printed.split())
        elif language == "sh":
            printed = ""
            for line in body.replace("\\\n", " ").splitlines():
                words = shlex.split(line, comments=True)
                if words[:1] == ["nursery"]:
                    outcome = cli(*words[1:])
                    assert outcome.status == 0, f"{line}\n{outcome.err}"
                    printed += outcome.out + outcome.err
                elif line.startswith("python -m nursery"):
                    run_module(words[2:], monkeypatch)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """GitHub's names for a page's headings. It would number a repeated one, so none may repeat."""
    headings = re.findall(r"(?m)^#+ (.+)$", prose(page))
    names = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    assert len(set(names)) == len(names), f"{page.name} repeats a heading"
    return names


def links(page):
    """Each link or picture within the project, as its file and its anchor."""
    for target in re.findall(r'(?:\]\(|src=")(?!http)([^)"]+)', prose(page)):
        file, _, anchor = target.partition("#")
        yield (page.parent / file).resolve() if file else page.resolve(), anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for file, anchor in links(page):
        assert file.exists()
        assert not anchor or anchor in anchors(file), f"{file.name}#{anchor}"


def test_the_readme_links_to_every_page():
    assert {page.resolve() for page in PAGES if page.name != "README.md"} <= {
        file for file, _ in links(ROOT / "README.md")
    }


def test_the_pages_that_the_source_names_exist():
    named = {
        (name, anchor, source.name)
        for folder in ("nursery", "benchmarks", "tests")
        for source in (ROOT / folder).rglob("*")
        if source.suffix in {".py", ".po", ".toml", ".html", ".js"}
        for name, anchor in re.findall(rb"(docs/[\w.-]+\.md)(?:#([\w-]+))?", source.read_bytes())
    }
    assert named
    for name, anchor, source in named:
        page = ROOT / name.decode()
        assert page.exists(), source
        assert not anchor or anchor.decode() in anchors(page), source


def test_every_command_has_an_example(cli):
    """All but `serve`, which would not return."""
    commands = re.findall(r"(?m)^  ([a-z][\w-]+)  ", cli("--help").out)
    shown = {
        command
        for page in PAGES
        for language, _, body in FENCE.findall(page.read_text(encoding="utf-8"))
        if language == "sh"
        for command in re.findall(r"(?m)^nursery ([\w-]+)", body)
    }
    assert set(commands) - shown == {"serve"}
