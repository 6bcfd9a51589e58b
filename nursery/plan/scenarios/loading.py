"""Reading the files that a plan's `[scenarios]` names, and fitting its market to them."""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np

from nursery.errors import InputError
from nursery.market.bootstrap import MATURITIES, Bootstrap
from nursery.market.flat import FlatMarket
from nursery.market.models import Market
from nursery.market.scenario_set import ScenarioSet
from nursery.plan.scenarios import checks
from nursery.plan.scenarios.settings import BLOCK_YEARS, ScenarioSettings
from nursery.plan.scenarios.sources import Sources
from nursery.plan.schema import Plan
from nursery.provenance import InputFile, note, recording
from nursery.readers.history.reading import HistoryReading
from nursery.readers.scenarios.columns import REAL_WORLD, RISK_NEUTRAL, SetReading
from nursery.readers.scenarios.parquet import is_parquet
from nursery.readers.scenarios.reading import Options, read_scenarios
from nursery.readers.tabular.dialect import Dialect
from nursery.wording import listed, say

FEWEST_YEARS = 10
_REAL_WORLD = say("The real-world source")
_SAMPLE = 2000
"""Scenarios on which a source is described."""


@functools.lru_cache(maxsize=2)
def _read_once(
    file: str, options: Options, version: object
) -> tuple[SetReading | HistoryReading, set[InputFile]]:
    with recording() as files:
        return read_scenarios(file, options), files


def _read(file: str, options: Options) -> SetReading | HistoryReading:
    """A large workbook is slow to read, and one analysis can assemble many plans."""
    try:
        status = Path(file).stat()
    except (OSError, ValueError):
        return read_scenarios(file, options)
    version = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    reading, files = _read_once(file, options, version)
    note(files)
    return reading


def _options(settings: ScenarioSettings) -> Options:
    layout = settings.range, settings.header_rows, settings.columns
    dialect = Dialect(settings.encoding, settings.decimal, None, "scenarios.{key}", *layout)
    return Options(dialect, settings.country, settings.sheet, settings.unit)


def _described(file: str, reading: SetReading) -> str:
    return say(
        "{file}: {number:,} scenarios of {years} years, {form}",
        file=Path(file).name,
        number=reading.scenarios.scenarios,
        years=reading.scenarios.years,
        form=reading.description,
    )


def _bootstrap(
    reading: HistoryReading, settings: ScenarioSettings, market: Market
) -> tuple[Bootstrap, str, list[str]]:
    record, block = reading.record, settings.block_years or BLOCK_YEARS
    first = settings.first_year or int(record.years[0]) + 1
    last = settings.last_year or int(record.years[-1])
    years = record.complete_years()
    years = years[(first <= years) & (years <= last)]
    if len(years) < (fewest := max(2 * block, FEWEST_YEARS)):
        raise InputError(
            say(
                "the record of {country} has {number} complete years from {first} to {last}, "
                "and blocks of {block} need {fewest}",
                country=record.country,
                number=len(years),
                first=first,
                last=last,
                block=block,
                fewest=fewest,
            ),
            say(
                "Widen scenarios.first_year and scenarios.last_year, or lower "
                "scenarios.block_years."
            ),
            settings.file,
        )
    notices = list(reading.notices(first, last))
    if gaps := record.gaps(first, last):
        notices.insert(
            0,
            say(
                "The record lacks {items}. Incomplete years ({number} in all) are never drawn, "
                "which flatters the scenarios if they were bad ones.",
                items=listed((gap.text for gap in gaps), ";"),
                number=last - first + 1 - len(years),
            ),
        )
    description = say(
        "{description}. Bootstrapped in blocks of {block} from {number} years, {first}-{last}",
        description=reading.description,
        block=block,
        number=len(years),
        first=years[0],
        last=years[-1],
    )
    return Bootstrap(record, years, block, market.opening_prices(MATURITIES)), description, notices


def _opened_on(plan: Plan, scenarios: ScenarioSet, market: Market) -> Market:
    """The market with the set's opening curve, so that the plan opens on that curve throughout."""
    stated = plan.market.model_dump(exclude_defaults=True)
    if given := sorted(key for key in stated if key.startswith("curve")):
        raise InputError(
            say("this key would be ignored, because scenarios.file has its own opening curve"),
            say("Remove it."),
            place=f"market.{given[0]}",
        )
    if not isinstance(market, FlatMarket):
        return replace(market, curve=scenarios.nominal.opening(), converges=False)
    gap, maturity = checks.curve_gap(scenarios.nominal, market)
    if gap > checks.SAME_CURVE:
        raise InputError(
            say(
                "the set's opening {maturity:g}-year rate is {gap:.2%} from the flat market's",
                maturity=maturity,
                gap=gap,
            ),
            say('Use market.model = "gaussian", which takes the set\'s curve.'),
            place="market.rate",
        )
    return market


def _real_world(plan: Plan, file: str, market: Market) -> tuple[Market, Sources, ScenarioSet]:
    """The market, the sources so far, and a sample of the scenarios."""
    settings = plan.scenarios
    reading = _read(file, _options(settings))
    if isinstance(reading, HistoryReading):
        bootstrap, description, notices = _bootstrap(reading, settings, market)
        sources = Sources(
            bootstrap,
            None,
            (),
            ((say("Scenarios"), description),),
            tuple(notices),
            assumed=reading.assumed,
        )
        return market, sources, bootstrap.draw(np.random.default_rng(0), 50, _SAMPLE)
    for key in ("block_years", "first_year", "last_year"):
        if getattr(settings, key) is not None:
            cause = say(
                "this key would be ignored, because scenarios.file is a set and not a history"
            )
            raise InputError(cause, say("Remove it."), place=f"scenarios.{key}")
    if reading.measure == RISK_NEUTRAL:
        fix = say("Name it in scenarios.pricing, and name a real-world set in scenarios.file.")
        raise InputError(say("this set is risk-neutral, so it is no guide to outcomes"), fix, file)
    found = reading.scenarios
    opening = say("That of the scenarios in {file}", file=Path(file).name)
    described = ((say("Opening curve"), opening), (say("Scenarios"), _described(file, reading)))
    sample, notices = found.part(slice(_SAMPLE), found.years), list(reading.notices)
    if reading.measure is None and abs(checks.equity_premium(sample)[0]) < 0.005:
        notices.append(
            say(
                "Equities earn no more than cash in {file}. If it is a risk-neutral set, it "
                "is no guide to outcomes, and belongs in scenarios.pricing.",
                file=Path(file).name,
            )
        )
    sources = Sources(found, None, (), described, tuple(notices), assumed=reading.assumed)
    return _opened_on(plan, found, market), sources, sample


def _risk_neutral(file: str, settings: ScenarioSettings, beside_history: bool) -> SetReading:
    """Two sets are read with the same options, but for sheet and range. A history's are its own."""
    options = _options(ScenarioSettings() if beside_history else settings)
    if settings.file:
        options = replace(options, dialect=replace(options.dialect, range=None), sheet=None)
        if is_parquet(file):
            options = replace(_options(ScenarioSettings()), unit=options.unit)
    reading = _read(file, options)
    if isinstance(reading, HistoryReading) or reading.measure == REAL_WORLD:
        raise InputError(
            say("these scenarios are real-world only, and pricing needs risk-neutral paths"),
            say('Set scenarios.pricing to a risk-neutral set, or to "model".'),
            file,
        )
    return reading


def load_sources(plan: Plan, market: Market) -> tuple[Market, Sources]:
    """The plan's sources, and its `market` with the opening curve of a real-world set."""
    settings, sources = plan.scenarios, Sources()
    samples: dict[str, ScenarioSet] = {}
    notices: list[str] = []
    if settings.file:
        market, sources, sample = _real_world(plan, settings.file, market)
        samples[_REAL_WORLD] = sample
    if file := settings.pricing_file:
        reading = _risk_neutral(file, settings, isinstance(sources.real_world, Bootstrap))
        samples[say("The risk-neutral set")] = reading.scenarios
        described = (*sources.descriptions, (say("Pricing scenarios"), _described(file, reading)))
        sources = replace(sources, risk_neutral=reading.scenarios, descriptions=described)
        sources = replace(sources, assumed=(*sources.assumed, *reading.assumed))
        notices += reading.notices
    absent = {asset for each in samples.values() for asset in each.lacks(market.assets)}
    lacking = tuple(asset for asset in market.assets if asset in absent)
    if sources.risk_neutral:
        held = [asset for asset in market.assets if asset not in absent]
        try:
            notices += checks.check_risk_neutral(sources.risk_neutral, market, held)
        except InputError as error:
            raise error.within(file) from None
    notices = list(dict.fromkeys([*sources.notices, *notices]))
    return market, replace(sources, lacking=lacking, notices=tuple(notices), samples=samples)


def source_notices(plan: Plan, sources: Sources, market: Market) -> list[str]:
    """Refuse a plan that its `sources` cannot run, and say what stands in for what they lack."""
    if sources.samples:
        checks.check_pricing_date(plan)
    notices = list(sources.notices)
    for name, scenarios in sources.samples.items():
        checks.check_indexation(plan, scenarios)
        notices += checks.gap_notices(plan, scenarios, market, name)
    if sources.lacking and plan.lifecycle.weights is None:
        notices.append(checks.lacking_notice(sources.lacking))
    if sources.real_world:
        notices += checks.model_notice(plan, sources.samples[_REAL_WORLD], market)
    return notices
