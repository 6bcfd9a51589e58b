"""The look of every chart.

A chart is a plain Plotly figure dictionary, `{"data": [...], "layout": {...}}`. Building
dictionaries directly spares each run the import and validation of Plotly's Python classes.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from nursery.wording import Language, edited, say, worded

Trace = dict[str, Any]
Chart = dict[str, Any]

# The Okabe-Ito colours, which readers with colour-blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
GREY = "#6B7280"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, YELLOW)
_LATIN = '-apple-system, "Segoe UI", Helvetica, Arial'
_JAPANESE = '"Hiragino Sans", "Yu Gothic UI", Meiryo, "Noto Sans CJK JP", "Noto Sans JP"'


def font(language: Language) -> str:
    """A CSS font family. An English report may hold Japanese names."""
    faces = (_JAPANESE, _LATIN) if language.code == "ja" else (_LATIN, _JAPANESE)
    return ", ".join([*faces, "sans-serif"])


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def literal(text: str) -> str:
    """Users' text for a title, legend or tick, where Plotly would otherwise read tags."""
    return edited(text, _escaped)


def _values(values: Iterable[Any]) -> list[Any]:
    if isinstance(values, list) and all(isinstance(value, str) for value in values):
        return values  # An array would keep only the English of each.
    return list(np.asarray(values).tolist())


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = (int(colour[start : start + 2], 16) for start in (1, 3, 5))
    return f"rgba({red},{green},{blue},{opacity})"


def line(
    x: Iterable[Any], y: Iterable[Any], name: str, colour: str, dash: str = "solid", **more: Any
) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": _values(x),
        "y": _values(y),
        "name": literal(name),
        "line": {"color": colour, "width": 2.2, "dash": dash},
        **more,
    }


def bars(x: Iterable[Any], y: Iterable[Any], name: str, colour: str, **more: Any) -> Trace:
    return {
        "type": "bar",
        "x": _values(x),
        "y": _values(y),
        "name": literal(name),
        "marker": {"color": colour},
        **more,
    }


def band(
    x: Iterable[Any], low: Iterable[Any], high: Iterable[Any], name: str, fill: str
) -> list[Trace]:
    """A shaded range between two lines."""
    edge: dict[str, Any] = {"line": {"width": 0, "color": fill}, "legendgroup": name}
    return [
        line(x, low, say("{range}, low", range=name), fill, showlegend=False, **edge),
        line(x, high, name, fill, fill="tonexty", fillcolor=fill, **edge),
    ]


def fan(x: Iterable[Any], points: Any, colour: str = BLUE, prefix: str = "") -> list[Trace]:
    """A fan from the columns `prefix` + p5, p25, p50, p75 and p95 of `points`."""
    columns = np.array([points[f"{prefix}p{level}"] for level in (5, 25, 50, 75, 95)], dtype=float)
    known = np.isfinite(columns).all(0)  # A gap would twist the bands.
    x, (p5, p25, p50, p75, p95) = np.asarray(x)[known], columns[:, known]
    return [
        *band(x, p5, p95, say("9 in 10 scenarios"), translucent(colour, 0.15)),
        *band(x, p25, p75, say("Half of scenarios"), translucent(colour, 0.3)),
        line(x, p50, say("Median"), colour),
    ]


def axis(title: str, tickformat: str = "", **more: Any) -> dict[str, Any]:
    """An axis whose title states the unit. `tickformat` is d3's, such as ".0%"."""
    hover = ".2%" if tickformat.endswith("%") else tickformat or ",.4~r"
    return {
        "title": {"text": literal(title), "standoff": 10},
        "tickformat": tickformat,
        "hoverformat": hover,
        "gridcolor": "#ECEEF1",
        "zerolinecolor": "#B8BEC7",
        "automargin": True,
        **more,
    }


def chart(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Chart:
    """A figure in the house style; `layout` adds to it or overrides it."""
    return {
        "data": traces,
        "layout": {
            "xaxis": x,
            "yaxis": y,
            "height": 380,
            "font": {"size": 13, "color": "#1F2933"},
            "margin": {"l": 60, "r": 20, "t": 30, "b": 50},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.02,
                "yanchor": "bottom",
                "traceorder": "normal",
            },
            "hovermode": "x unified",
            "colorway": list(COLOURS),
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            **layout,
        },
    }


def _divide(drawn: Chart, name: str, divisor: float) -> None:
    """Divide all that is measured along the axis of this `name`, such as "yaxis2"."""
    side, layout = name[0], drawn["layout"]
    traces = [t for t in drawn["data"] if t.get(f"{side}axis", side) == name.replace("axis", "")]
    places = [(trace, key) for trace in traces for key in (side, "base")]
    places += [(shape, f"{side}{end}") for shape in layout.get("shapes", ()) for end in "01"]
    for part, key in (*places, (layout[name], "range")):
        if key in part:
            part[key] = (np.array(part[key], dtype=float) / divisor).tolist()


def worded_chart(chart: Chart, language: Language) -> Chart:
    """The chart as Plotly takes it: in the words, the font and the multiples of `language`.

    Until then, the amounts along an axis that has a `scale` are whole.
    """
    drawn: Chart = worded(chart, language)
    drawn["layout"]["font"]["family"] = font(language)
    for name, part in drawn["layout"].items():
        if "axis" in name and (scale := part.pop("scale", None)):
            _divide(drawn, name, scale.multiple(language)[0])
    return drawn
