"""Members and money by year."""

from collections.abc import Iterator

import pandas as pd

from nursery.analysis.run import Result
from nursery.plan.schema import Plan
from nursery.report import style
from nursery.report.charts import YEAR, money_axis
from nursery.report.page import Section, Topic
from nursery.report.style import Chart, axis, bars, chart, line
from nursery.wording import say

_MEMBERS = {
    "actives": (say("Active members"), style.translucent(style.BLUE, 0.3)),
    "deferred": (say("Deferred members"), style.translucent(style.GREY, 0.3)),
}
_MOVES = {
    "entrants": (say("Join (right)"), style.GREEN),
    "leavers": (say("Leave (right)"), style.ORANGE),
    "retirements": (say("Retire (right)"), style.RED),
}
_MONEY = {
    "contributions": (say("Contributions"), style.BLUE, 1),
    "sponsor_payments": (say("Sponsor's further payments"), style.RED, 1),
    "pensions": (say("Pensions"), style.GREEN, -1),
    "lump_sums": (say("Lump sums"), style.SKY, -1),
    "leaver_benefits": (say("To leavers"), style.ORANGE, -1),
    "death_benefits": (say("On death"), style.GREY, -1),
}


def members_chart(flows: pd.DataFrame) -> Chart:
    years = flows["year"]
    traces = [bars(years, flows[key], *look) for key, look in _MEMBERS.items() if flows[key].any()]
    later = flows[1:]  # Nobody is counted as joining or retiring on the day of launch.
    traces += [
        line(later["year"], later[key], *look, yaxis="y2")
        for key, look in _MOVES.items()
        if later[key].any()
    ]
    right = {"side": "right", "overlaying": "y", "showgrid": False, "tickmode": "auto"}
    return chart(
        traces,
        axis(YEAR, "d"),
        axis(say("Members not yet retired"), ",~r", rangemode="tozero"),
        yaxis2=axis(say("Members a year"), ",~r", rangemode="tozero", **right),
        barmode="stack",
        bargap=0,
        height=320,
    )


def money_chart(plan: Plan, flows: pd.DataFrame) -> Chart:
    """What comes in is above zero, and what is paid to members below."""
    largest = flows[list(_MONEY)].to_numpy().max()
    amounts = {key: sign * flows[key] for key, (_, _, sign) in _MONEY.items()}
    traces = [
        bars(flows["year"], amounts[key], label, colour)
        for key, (label, colour, _) in _MONEY.items()
        if flows[key].any()
    ]
    traces.append(line(flows["year"], pd.DataFrame(amounts).sum(axis=1), say("Net"), "#1F2933"))
    return chart(traces, axis(YEAR, "d"), money_axis(plan, largest), barmode="relative", bargap=0.1)


def _sections(result: Result) -> Iterator[Section]:
    flows = result.tables["cash_flows"]
    yield Section(
        say("Members and money by year"),
        say(
            "Members at the start of each year, and mean cash flows over the scenarios. Payments "
            "into the plan are above zero, and benefits below. Opening capital, returns and costs "
            "are left out."
        ),
        [members_chart(flows), money_chart(result.plan, flows)],
    )


CASH_FLOWS = Topic("cash_flows", sections=_sections)
