"""A case of the valuation: an economy, a population and a labour scenario."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from nursery.assumed import Assumption, assumed_notices
from nursery.errors import InputError
from nursery.parameters import Schedule, interpolate
from nursery.public.economy import EconomicRates, table_paths
from nursery.public.tables.columns import Layout
from nursery.public.tables.growth import read_economy
from nursery.public.two_tier import compact
from nursery.public.two_tier.calibration import calibrate
from nursery.public.two_tier.files import OUTLOOK, Folder
from nursery.public.two_tier.law import BASE_YEAR, FIRST_YEAR, HORIZON, Indices
from nursery.public.two_tier.people import Insurance, Population, exposure
from nursery.public.two_tier.system import Calibration, System, build_system
from nursery.wording import listed, say


@dataclass(frozen=True)
class Official:
    """One of the valuation's four economies, and the labour scenario that MHLW pairs with it."""

    name: str
    title: str
    labour: int


OFFICIAL = {
    "3001": Official("high-growth", say("high growth"), 1),
    "3002": Official("transition", say("transition to growth"), 1),
    "3003": Official("past-30-years", say("the past 30 years projected"), 2),
    "3004": Official("zero-growth", say("zero growth a head"), 3),
}
CALIBRATED, MEDIUM, GRADUAL = "3003", 110, 2
"""The economy, population and labour scenario whose outlook sets the factors."""
_ECONOMY_FILE = "econ-{}.csv"
_FOR_MIGRATION = {(GRADUAL, 1): 5, (GRADUAL, 2): 8}
"""The labour files that go with fewer and with more migrants, by the population's last digit."""


@dataclass(frozen=True)
class Case:
    """`economy` is a code or a file. `rates` is its table, from the first year looked back to."""

    economy: str
    population_code: int
    labour: int
    rates: pd.DataFrame
    population: Population
    insurance: Insurance
    calibration: Calibration
    premium: Schedule
    notices: tuple[str, ...]
    assumed: tuple[Assumption, ...]

    def paths(self, last_year: int = HORIZON) -> EconomicRates:
        return table_paths(self.rates, np.arange(FIRST_YEAR, last_year + 1))

    def system(self, matched: bool = False, last_year: int = HORIZON) -> System:
        """Factors are held after the horizon, and the age structure after the population's end."""
        people = exposure(self.population, self.insurance, last_year)
        return build_system(people, self.calibration, self.premium, matched)


def _with_history(file: Path, layout: Layout) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """A table of rates. The years before its first are those of the calibration case."""
    table = read_economy(file, layout)
    first = int(table["year"].iloc[0])
    if first <= FIRST_YEAR:
        return table, ()
    if first > BASE_YEAR + 1:
        cause = say("the table starts in {year}, after the projection does", year=first)
        raise InputError(cause, say("Add a row for {year}.", year=BASE_YEAR + 1), file)
    known = compact.economy(compact.parameters(), CALIBRATED)
    notice = say(
        "The economy starts in {year}. Earlier years, to which revisions look back, are those of "
        "MHLW's past-30-years case.",
        year=first,
    )
    return pd.concat([known[known["year"] < first], table], ignore_index=True), (notice,)


def _labour(economy: str, population: int, chosen: int | None) -> tuple[int, tuple[str, ...]]:
    """The labour scenario, and a warning where it may not be the one that the user means."""
    code = re.search(r"(?:^|econ-)(\d+)(?:\.csv)?$", economy)
    official = OFFICIAL.get(code[1]) if code else None
    usual, migration = official.labour if official else GRADUAL, population % 10
    paired = _FOR_MIGRATION.get((usual, migration), usual)
    if chosen is None and economy not in OFFICIAL:
        notice = say(
            "Labour scenario {labour} is assumed for this economy. The choice can move the final "
            "rate by two points or more: set --labour.",
            labour=paired,
        )
    elif migration and paired == usual and chosen in (None, usual):
        notice = say(
            "Labour scenario {labour} was drawn up for medium migration, and population "
            "{population} has other. If you have MHLW's labour files for it, name them with "
            "--labour.",
            labour=usual,
            population=population,
        )
    elif official and chosen not in (None, paired) and (paired != usual or not migration):
        notice = say(
            "MHLW's case has labour scenario {paired}, not {labour}, so this run is not the "
            "published one.",
            paired=paired,
            labour=chosen,
        )
    else:
        return chosen or paired, ()
    return chosen or paired, (notice,)


def _largest_change(found: Calibration, usual: Calibration) -> float:
    """The largest gap between two calibrations in the mean factor of a main flow."""
    years = np.arange(BASE_YEAR, HORIZON + 1)
    main = ("np_contributions", "np_net_levy", "epi_contributions", "epi_net_levy", "epi_benefits")
    ratios = [
        np.mean(interpolate(found.factors[name], years) / interpolate(usual.factors[name], years))
        for name in main
    ]
    return float(np.abs(np.append(ratios, np.divide(found.reserves, usual.reserves)) - 1).max())


def published_calibration(
    folder: Folder, population: Population, insured: Insurance
) -> Calibration:
    """The factors with which these people give the outlook in `folder`."""
    rates, _ = _with_history(folder.file(_ECONOMY_FILE, CALIBRATED), folder.layout)
    indices = Indices.of(table_paths(rates, np.arange(FIRST_YEAR, HORIZON + 1)))
    return calibrate(exposure(population, insured, HORIZON), indices, folder.outlook())


@dataclass(frozen=True)
class Inputs:
    """The source of cases: a folder of MHLW's files or, without one, the built-in parameters."""

    folder: Folder | None = None

    @cached_property
    def _calibration(self) -> tuple[Calibration, tuple[str, ...]]:
        if self.folder is None:
            notice = say(
                "This run uses built-in parameters that were fitted to MHLW's files. They give "
                "the four official cases within half a point and two years. Give --data for the "
                "files themselves."
            )
            return compact.calibration(compact.parameters(), "curves"), (notice,)
        usual = compact.calibration(compact.parameters(), "files")
        if not self.folder.has(OUTLOOK):
            notice = say(
                "The folder has no {file}, so the model is calibrated with built-in factors that "
                "were smoothed from that outlook.",
                file=OUTLOOK,
            )
            return usual, (notice,)
        found = published_calibration(self.folder, *self._people(MEDIUM, GRADUAL))
        if (change := _largest_change(found, usual)) < 0.001:
            return found, ()
        notice = say(
            "The calibration differs by {change:.1%} from that of MHLW's published files. A change "
            "to a file of the past-30-years case is cancelled by the calibration: save it under "
            "another code, or take {file} out of the folder.",
            change=change,
            file=OUTLOOK,
        )
        return found, (notice,)

    def _people(self, population: int, labour: int) -> tuple[Population, Insurance]:
        if self.folder:
            people = self.folder.population(population)
            return people, self.folder.insurance(labour, people)
        fitted = compact.parameters()
        if population != MEDIUM:
            cause = say("only population {code} is built in", code=MEDIUM)
            raise InputError(cause, say("Give --data with MHLW's files."), place="population")
        if str(labour) not in fitted["labour"]:
            cause = say("only labour {codes} are built in", codes=listed(fitted["labour"], "and"))
            raise InputError(cause, say("Give --data with MHLW's files."), place="labour")
        return compact.population(fitted), compact.insurance(fitted, labour)

    def _rates(self, economy: str, layout: Layout) -> tuple[pd.DataFrame, tuple[str, ...]]:
        if self.folder and economy.isdecimal():
            return _with_history(
                self.folder.file(_ECONOMY_FILE, economy, "economy"), self.folder.layout
            )
        if economy in OFFICIAL:
            return compact.economy(compact.parameters(), economy), ()
        if not Path(economy).exists():
            names = (f"{code} ({case.name})" for code, case in OFFICIAL.items())
            fix = say("Name a table of rates, or {cases}.", cases=listed(names, "or"))
            cause = say("{name} is neither a case nor a file", name=economy)
            raise InputError(cause, fix, place="economy")
        return _with_history(Path(economy), layout)

    def case(
        self,
        economy: str | int | Path = CALIBRATED,
        population: int = MEDIUM,
        labour: int | None = None,
    ) -> Case:
        """`economy` is a code, a name or a file. `labour` is by default MHLW's for that case."""
        economy = {case.name: code for code, case in OFFICIAL.items()}.get(
            str(economy), str(economy)
        )
        layout = Layout({}, key="--economy")
        rates, notices = self._rates(economy, layout)
        labour, on_labour = _labour(economy, population, labour)
        people, insured = self._people(population, labour)
        calibration, about = self._calibration
        premium = self.folder.premium() if self.folder else 1.0
        assumed = (*layout.assumed, *(self.folder.assumed() if self.folder else ()))
        return Case(
            economy,
            population,
            labour,
            rates,
            people,
            insured,
            calibration,
            premium,
            about + notices + on_labour + assumed_notices(assumed),
            assumed,
        )
