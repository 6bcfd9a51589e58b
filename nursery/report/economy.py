"""The part of every plan's report that shows the economy behind it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import cycle

import pandas as pd

from nursery.analysis.economy import FIRST_YEARS, YIELD_MATURITY, Outlook, outlook
from nursery.errors import InputError
from nursery.market.assets import asset_words
from nursery.plan.schema import Plan
from nursery.provenance import recording
from nursery.report import style
from nursery.report.layouts import Layout
from nursery.report.layouts.assumptions import economy_tables
from nursery.report.page import Board, Page, Section, texts
from nursery.report.style import Chart, axis, band, chart, line
from nursery.report.text import Column, percent
from nursery.wording import say, sentences

_TITLE = say("The economy that the plan assumes")


def rates_chart(by_year: pd.DataFrame) -> Chart:
    years, fill = by_year["year"], style.translucent(style.BLUE, 0.12)
    low, high = by_year["short_rate_p5"], by_year["short_rate_p95"]
    traces = []
    if (high > low + 1e-9).any():
        traces += band(years, low, high, say("Short rate, 9 in 10 scenarios"), fill)
    traces.append(line(years, by_year["short_rate"], say("Short rate"), style.BLUE))
    if "stated_short_rate" in by_year:
        stated = by_year["stated_short_rate"]
        traces.append(line(years, stated, say("Short rate asked for"), style.GREY, "dot"))
    name = say("{years}-year yield", years=YIELD_MATURITY)
    traces += [
        line(years, by_year[f"yield_{YIELD_MATURITY}"], name, style.ORANGE, "dash"),
        line(years, by_year["inflation"], say("Inflation"), style.GREEN),
    ]
    return chart(
        traces, axis(say("Year"), "d"), axis(say("Expected rate"), ".1~%", rangemode="tozero")
    )


def _premia(by_year: pd.DataFrame) -> "dict[str, pd.Series[float]]":
    bonds = (name for name in by_year.columns if name.endswith("_premium"))
    return {name.removesuffix("_premium"): by_year[name] for name in bonds}


def premia_chart(by_year: pd.DataFrame) -> Chart:
    traces = []
    for (asset, premia), colour in zip(_premia(by_year).items(), cycle(style.COLOURS)):
        # An index-linked bond has the premium of the nominal one, whose line it would hide.
        dash = "dot" if asset.startswith("linker") else "solid"
        traces.append(line(by_year["year"], premia, asset_words(asset), colour, dash))
    above = axis(say("Return above cash"), ".2~%", rangemode="tozero")
    return chart(traces, axis(say("Year"), "d"), above, height=320, showlegend=True)


def _path(found: Outlook) -> Iterator[str]:
    years, rates = found.by_year["year"].tolist(), found.by_year["short_rate"]
    yield say(
        "The expected short rate is {first} in {start} and {last} in {end}, and {highest} at most.",
        first=percent(rates.iloc[0], 2),
        start=years[0],
        last=percent(rates.iloc[-1], 2),
        end=years[-1],
        highest=percent(rates.max(), 2),
    )
    if found.sampled:
        yield say(
            "These are means of {count:,} scenarios from scenarios.file, and so carry sampling "
            "error. A few extreme years can lift a mean: inflation averages {mean}, and its median "
            "is {median}.",
            count=found.sampled,
            mean=percent(found.by_year["inflation"].mean()),
            median=percent(found.by_year["inflation_p50"].mean()),
        )
    elif "stated_short_rate" in found.by_year:
        gaps = (rates - found.by_year["stated_short_rate"]).abs()
        yield say(
            "It departs from the path asked for by at most {gap:.2f} points, in {year}. Forward "
            "rates step at the curve's quotes, and it keeps those steps, since to iron them out "
            "bonds would have to be expected to jump in price.",
            gap=100 * gaps.max(),
            year=years[int(gaps.argmax())],
        )


def _bonds(found: Outlook) -> Iterator[Section]:
    if found.sampled or not (premia := _premia(found.by_year)):
        return
    asset = max(premia, key=lambda name: premia[name].abs().max())
    text = say(
        "Where the opening curve's forward rates lie above the expected short rate, bonds are "
        "expected to earn more than cash, and less where they lie below. The widest range is that "
        "of the {bond}: from {low} to {high} a year. A solved glide path does not chase this. It "
        "uses the long-run premia.",
        bond=asset_words(asset),
        low=percent(premia[asset].min()),
        high=percent(premia[asset].max()),
    )
    yield Section(say("The bond premia that this implies"), text, [premia_chart(found.by_year)])


def bonds_ahead(found: Outlook) -> str:
    """A finding, if the model expects bonds to beat equities in the first years."""
    early = found.assets.set_index("asset")["early_expected_return"]
    bonds, equities = early.filter(regex="^(bond|linker)_"), early.filter(like="equity")
    if found.sampled or not bonds.max() > equities.max():
        return ""
    return Board.BASIS(
        say(
            "For the first {years} years, the opening curve and the expected rates imply that "
            "{bond} earn more than equities: {bonds} a year against {equities}.",
            years=min(FIRST_YEARS, len(found.by_year)),
            bond=asset_words(str(bonds.idxmax())),
            bonds=percent(bonds.max()),
            equities=percent(equities.max()),
        )
    )


def economy_sections(found: Outlook) -> Iterator[Section]:
    yield Section(_TITLE, sentences(*_path(found)), [rates_chart(found.by_year)])
    yield from _bonds(found)
    early = {"years": min(FIRST_YEARS, len(found.by_year))}
    yield Section(
        say("Each asset's expected return and volatility"),
        say(
            "Yearly, nominal and before costs, on average over the projection unless marked. The "
            "compound return is the rate at which a holding typically grows. Volatility is the "
            "spread of a year's log return across scenarios, so it includes the doubt about where "
            "interest rates will be by then."
        ),
        table=found.assets.assign(asset=texts(map(asset_words, found.assets["asset"]))),
        formats={
            "asset": Column(say("Asset")),
            "expected_return": Column(say("Expected return"), ".2%"),
            "compound_return": Column(say("Compound return"), ".2%"),
            "premium": Column(say("Above cash"), ".2%"),
            "volatility": Column(say("Volatility"), ".1%"),
            "early_expected_return": Column(
                say("Expected return, first {years} years", **early), ".2%"
            ),
            "early_volatility": Column(say("Volatility, first {years} years", **early), ".1%"),
        },
    )


def with_economy(
    plan: Plan, page: Page, tables: Mapping[str, pd.DataFrame], layout: Layout
) -> tuple[Page, Mapping[str, pd.DataFrame], Layout]:
    """The report with the plan's economy added, before any table of its assumptions.

    The plan's files are read again. If they have gone or changed since the run, the report stands
    without it.
    """
    try:
        with recording() as read:
            found = outlook(plan)
        for file in sorted(read - set(page.provenance.files)):
            raise InputError(say("this file has changed since the run"), file=file.name)
    except InputError as error:
        text = say("It cannot be shown. {error}", error=str(error))
        return replace(page, sections=[*page.sections, Section(_TITLE, text)]), tables, layout
    sections, last = list(page.sections), tables.get("assumptions")
    at = len(sections) - (last is not None and sections[-1].table is last)
    sections[at:at] = economy_sections(found)
    more = {"economy": found.by_year, "assets": found.assets}
    layouts = economy_tables(found.assets["asset"])
    if "contents" in tables:
        notes = [(name, layouts[name].note) for name in more]
        rows = pd.DataFrame(notes, columns=tables["contents"].columns, dtype=object)
        more["contents"] = pd.concat([tables["contents"], rows], ignore_index=True)
    layout = replace(layout, tables={**layout.tables, **layouts})
    page = replace(page, sections=sections, findings=[*page.findings, bonds_ahead(found)])
    return page, {**tables, **more}, layout
