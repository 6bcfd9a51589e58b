"""The heavy tabs. Each is the page of the command of the same name."""

from dataclasses import replace

from nursery.analysis.calculator import smaller
from nursery.analysis.compare.compare import compare
from nursery.analysis.stress.stress import stress
from nursery.report.compare.page import compare_page
from nursery.report.labels import PINNED, THIS
from nursery.report.page import Page
from nursery.report.stress import stress_page
from nursery.wording import say
from nursery.workbench.library import Design

_APART = say(
    "The pinned design is left out: it has another market model or other files, and a comparison "
    "runs every design on the same scenarios and members."
)


def _compare(design: Design, pinned: Design | None, threads: int | None) -> Page:
    if pinned is None:
        return compare_page(compare(design.runnable, threads=threads))
    if (pinned.files, pinned.plan.market.model) != (design.files, design.plan.market.model):
        page = _compare(design, None, threads)
        return replace(page, notices=(_APART, *page.notices))
    named = [(THIS, design), (PINNED, pinned)]
    if pinned.plan.design != design.plan.design:
        named.reverse()  # The move is from the kind of plan that was pinned.
    plans = (each.runnable.replace({"name": name}) for name, each in named)
    return compare_page(compare(*plans, threads=threads))


def _stress(design: Design, pinned: Design | None, threads: int | None) -> Page:
    return stress_page(stress(design.runnable, threads=threads))


STUDIES = {"compare": _compare, "stress": _stress}


def study_of(
    tab: str, design: Design, pinned: Design | None, preview: bool, threads: int | None
) -> Page:
    if preview:
        design = replace(design, runnable=smaller(design.runnable))
        pinned = pinned and replace(pinned, runnable=smaller(pinned.runnable))
    return STUDIES[tab](design, pinned, threads)
