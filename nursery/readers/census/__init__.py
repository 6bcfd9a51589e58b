"""A membership extract, gathered into cohorts by sex and age."""

from nursery.readers.census.cohorts import Census as Census
from nursery.readers.census.cohorts import PensionGroup as PensionGroup
from nursery.readers.census.options import CensusOptions as CensusOptions
from nursery.readers.census.reading import read_census as read_census
