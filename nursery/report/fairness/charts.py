"""The charts on fairness, each drawn from one table."""

import pandas as pd

from nursery.report import style
from nursery.report.style import Chart, Trace, axis, band, bars, chart, fan, line, translucent

LINES = ("levelling", "lending", "risk_margin", "with_profits", "costs")
LABELS = {
    "glide_path": "Glide path",
    "lending": "Lending",
    "levelling": "Levelling",
    "risk_margin": "Risk margin",
    "with_profits": "With-profits",
    "costs": "Costs",
    "all": "Whole plan over individual DC",
}
_COLOURS = {
    "glide_path": style.SKY,
    "lending": style.GREEN,
    "levelling": style.BLUE,
    "risk_margin": style.ORANGE,
    "with_profits": style.PURPLE,
    "costs": style.GREY,
    "all": style.RED,
}
_BORN = axis("Year of birth", "d")
_DOUBT = "Levelling, ± 2 standard errors"


def shares(cohorts: pd.DataFrame) -> pd.DataFrame:
    """Generational accounts as shares of contributions, for the cohorts that pay any."""
    paid = cohorts[cohorts["contributions"] > 0]
    values = paid.loc[:, "levelling":].div(paid["contributions"], axis=0)
    return paid[["age", "birth_year"]].join(values)


def _lines(table: pd.DataFrame, names: list[str]) -> list[Trace]:
    born, traces = table["birth_year"], []
    if "levelling" in names:
        value, error = table["levelling"], 2 * table["levelling_standard_error"]
        traces += band(born, value - error, value + error, _DOUBT, translucent(style.BLUE, 0.2))
    mode = "lines" if len(table) > 1 else "markers"
    return traces + [line(born, table[n], LABELS[n], _COLOURS[n], mode=mode) for n in names]


def accounts_chart(cohorts: pd.DataFrame) -> Chart:
    """What each mechanism gives or costs each cohort, from `GenerationalAccounts.cohorts`."""
    table = shares(cohorts)
    names = [name for name in LINES if name == "levelling" or table[name].any()]
    return chart(_lines(table, names), _BORN, axis("Market value, % of contributions", ".1%"))


def welfare_chart(welfare: pd.DataFrame) -> Chart:
    names = [name for name in LABELS if name in welfare]
    return chart(_lines(welfare, names), _BORN, axis("Equivalent pension, change", ".1%"))


def _with_errors(trace: Trace, errors: "pd.Series[float]") -> Trace:
    return trace | {"error_y": {"array": (2 * errors).tolist(), "thickness": 1, "color": "#1F2933"}}


def treatments_chart(rows: pd.DataFrame) -> Chart:
    """One mechanism's rows of the table of mechanisms."""
    traces = [
        _with_errors(
            bars(part["treatment"].str.capitalize(), part["gain"], str(group).capitalize(), colour),
            part["standard_error"],
        )
        for (group, part), colour in zip(
            rows.groupby("cohorts", sort=False), style.COLOURS, strict=False
        )
    ]
    x = axis("Treatment of the sponsor's capital and the buffer left")
    return chart(traces, x, axis("Equivalent pension, change", ".1%"), height=340)


def joining_chart(joining: pd.DataFrame) -> Chart:
    markets = [f"{m.capitalize()} ({y:.1%})" for m, y in joining[["market", "real_yield"]].values]
    traces = [
        _with_errors(bars(markets, joining[key], name, colour), joining[f"{key}_standard_error"])
        for key, name, colour in (
            ("launch_value", "Terms fixed at launch", style.ORANGE),
            ("at_entry_value", "Terms set at entry", style.BLUE),
        )
    ]
    x = axis("Real yield on the day of joining")
    return chart(traces, x, axis("Collar's value, % of account", ".1%"), height=340)


def cuts_chart(cohorts: pd.DataFrame, cuts: pd.DataFrame) -> Chart:
    table = shares(cohorts)
    lost = "Market value lost"
    chance = line(cuts["birth_year"], cuts["chance_of_cut"], "Chance of a cut (right)", style.RED)
    return chart(
        [
            bars(table["birth_year"], table["subsidies_cut"], lost, style.SKY),
            chance | {"yaxis": "y2"},
        ],
        _BORN,
        axis("Share of contributions", ".1%", rangemode="tozero"),
        yaxis2=axis(
            "Share of scenarios",
            ".1%",
            side="right",
            overlaying="y",
            showgrid=False,
            rangemode="tozero",
            tickmode="auto",
        ),
        height=340,
    )


def _funded(x: "pd.Series[int]", rows: pd.DataFrame, title: str, *more: Trace) -> Chart:
    target = line(x, [1] * len(x), "Target", style.GREY, "dot", hoverinfo="skip")
    y = axis("Funded status", ".0%", rangemode="tozero")
    return chart([*fan(x, rows), *more, target], axis(title, "d"), y, height=340)


def funded_by_cohort(funded: pd.DataFrame) -> Chart:
    rows = funded[funded["stage"] == "converted"]
    plain = funded[funded["stage"] == "converted without levelling"]
    name = "9 in 10 without levelling"
    edges = [
        line(plain["year"], plain[p], name, style.RED, "dash", legendgroup=name, showlegend=shown)
        for p, shown in (("p5", True), ("p95", False))
        if plain["p5"].tolist() != rows["p5"].tolist()
    ]
    return _funded(rows["year"], rows, "Year of retirement", *edges)


def funded_by_age(funded: pd.DataFrame, age: int) -> Chart:
    """The career of the cohort of `age` at launch."""
    rows = funded[(funded["age"] == age) & funded["stage"].isin(["saving", "converted"])]
    return _funded(rows["age_then"], rows, "Age")
