"""The charts on fairness, each drawn from one table."""

from collections.abc import Sequence

import pandas as pd

from nursery.report import codes, style
from nursery.report.charts import BORN, RETIREMENT, SCENARIO_SHARE
from nursery.report.labels import colour, label
from nursery.report.style import Chart, Trace, axis, band, bars, chart, fan, line, translucent
from nursery.report.text import percent
from nursery.wording import say

WELFARE_CHANGE = say("Equivalent pension, change")


def shares(cohorts: pd.DataFrame) -> pd.DataFrame:
    """Generational accounts as shares of contributions, for the cohorts that pay any."""
    paid = cohorts[cohorts["contributions"] > 0]
    values = paid.loc[:, "contributions":].div(paid["contributions"], axis=0)
    return paid[["age", "birth_year"]].join(values)


def by_birth(table: pd.DataFrame, column: str, name: str, shade: str, banded: bool) -> list[Trace]:
    """One line over the years of birth, if `banded` with two standard errors on either side."""
    born, value = table["birth_year"], table[column]
    traces = [line(born, value, name, shade, mode="lines" if len(table) > 1 else "markers")]
    if not banded:
        return traces
    error = 2 * table[f"{column}_standard_error"]
    name = say("{line}, ± 2 standard errors", line=name)
    return band(born, value - error, value + error, name, translucent(shade, 0.2)) + traces


def _lines(table: pd.DataFrame, names: Sequence[str], banded: str | None) -> list[Trace]:
    return [t for n in names for t in by_birth(table, n, label(n), colour(n), n == banded)]


def accounts_chart(cohorts: pd.DataFrame, lines: Sequence[str], transfer: str | None) -> Chart:
    """What each of the `lines` gives or costs each cohort, from `GenerationalAccounts.cohorts`."""
    table = shares(cohorts)
    names = [name for name in lines if name == transfer or table[name].any()]
    y = axis(say("Market value, % of contributions"), ".1%", rangemode="tozero")
    return chart(_lines(table, names, transfer), axis(BORN, "d"), y)


def welfare_chart(welfare: pd.DataFrame, mechanisms: Sequence[str]) -> Chart:
    traces = _lines(welfare, mechanisms, "levelling" if "levelling" in mechanisms else "all")
    return chart(traces, axis(BORN, "d"), axis(WELFARE_CHANGE, ".1%", rangemode="tozero"))


def at_entry_chart(welfare: pd.DataFrame) -> Chart:
    name = say("Terms set at entry, over terms fixed at launch")
    traces = by_birth(welfare, "at_entry", name, style.BLUE, True)
    return chart(traces, axis(BORN, "d"), axis(WELFARE_CHANGE, ".1%"), height=300)


def _with_errors(trace: Trace, errors: "pd.Series[float]") -> Trace:
    return trace | {"error_y": {"array": (2 * errors).tolist(), "thickness": 1, "color": "#1F2933"}}


def treatments_chart(rows: pd.DataFrame) -> Chart:
    """One mechanism's rows of the table of mechanisms."""
    traces = []
    for (group, part), shade in zip(
        rows.groupby("cohorts", sort=False), style.COLOURS, strict=False
    ):
        names = [codes.TREATMENTS[treatment] for treatment in part["treatment"]]
        trace = bars(names, part["gain"], codes.GROUPS[str(group)], shade)
        traces.append(_with_errors(trace, part["standard_error"]))
    x = axis(say("Treatment of the sponsor's money and of the surplus left"))
    return chart(traces, x, axis(WELFARE_CHANGE, ".1%"), height=340)


def joining_chart(joining: pd.DataFrame) -> Chart:
    markets = [
        say("{fifth} ({real_yield})", fifth=codes.MARKETS[market], real_yield=percent(real_yield))
        for market, real_yield in joining[["market", "real_yield"]].values
    ]
    traces = [
        _with_errors(bars(markets, joining[key], name, shade), joining[f"{key}_standard_error"])
        for key, name, shade in (
            ("launch_value", say("Terms fixed at launch"), style.ORANGE),
            ("at_entry_value", say("Terms set at entry"), style.BLUE),
        )
    ]
    x = axis(say("Real yield on the day of joining"))
    return chart(traces, x, axis(say("Collar's value, % of account"), ".1%"), height=340)


def cuts_chart(cohorts: pd.DataFrame, cuts: pd.DataFrame) -> Chart:
    table = shares(cohorts)
    lost = bars(table["birth_year"], table["subsidies_cut"], say("Market value lost"), style.SKY)
    name = say("Chance of a cut (right)")
    chance = line(cuts["birth_year"], cuts["chance_of_cut"], name, style.RED, yaxis="y2")
    right = {"side": "right", "overlaying": "y", "showgrid": False, "tickmode": "auto"}
    return chart(
        [lost, chance],
        axis(BORN, "d"),
        axis(say("Share of contributions"), ".1%", rangemode="tozero"),
        yaxis2=axis(SCENARIO_SHARE, ".1%", rangemode="tozero", **right),
        height=340,
    )


def _funded(x: "pd.Series[int]", rows: pd.DataFrame, title: str, *more: Trace) -> Chart:
    target = line(x, [1] * len(x), say("Target"), style.GREY, "dot", hoverinfo="skip")
    y = axis(say("Funded status"), ".0%", rangemode="tozero")
    return chart([*fan(x, rows), *more, target], axis(title, "d"), y, height=340)


def funded_by_cohort(funded: pd.DataFrame) -> Chart:
    rows = funded[funded["stage"] == "converted"]
    plain = funded[funded["stage"] == "converted without levelling"]
    name = say("9 in 10 without levelling")
    edges = [
        line(plain["year"], plain[p], name, style.RED, "dash", legendgroup=name, showlegend=shown)
        for p, shown in (("p5", True), ("p95", False))
        if len(plain) and plain["p5"].tolist() != rows["p5"].tolist()
    ]
    return _funded(rows["year"], rows, RETIREMENT, *edges)


def funded_by_age(funded: pd.DataFrame, age: int) -> Chart:
    """The career of the cohort of `age` at launch."""
    rows = funded[(funded["age"] == age) & funded["stage"].isin(["saving", "converted"])]
    return _funded(rows["age_then"], rows, say("Age"))
