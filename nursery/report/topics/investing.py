"""What each age holds, and what older members lend to younger ones."""

from collections.abc import Iterator

from nursery.analysis.run import Result
from nursery.report import charts
from nursery.report.page import Section, Topic
from nursery.report.text import money
from nursery.wording import say


def _findings(result: Result) -> Iterator[str]:
    summary = result.summary()
    if (lending := summary.get("lending")) and lending["mean_lent"]:
        yield say(
            "Older members lend younger ones {lent} in an average year, which saves {saved} of "
            "costs.",
            lent=money(lending["mean_lent"], summary["currency"]),
            saved=money(lending["mean_costs_saved"], summary["currency"]),
        )


def _sections(result: Result) -> Iterator[Section]:
    glide, loans = charts.glide_path(result.tables["glide_path"]), result.tables.get("lending")
    if loans is None or not loans["lent"].any():
        yield Section(say("What each age holds"), say("The portfolio at each age."), [glide])
        return
    yield Section(
        say("What each age holds, and who lends to whom"),
        say(
            "The portfolio at each age. What the young borrow from their elders is below zero, and "
            "they pay what it would have earned. The second chart shows the mean amounts."
        ),
        [glide, charts.lending(result.plan, loans)],
    )


INVESTING = Topic("glide_path", _findings, sections=_sections)
