"""The plan keys that say how to read a census."""

from os import PathLike
from typing import Annotated, Literal

from pydantic import Field

from nursery.parameters import Section, number
from nursery.readers.census.cohorts import Census
from nursery.readers.census.reading import read_census


class CensusOptions(Section):
    """Each key is needed only where the file leaves the matter open."""

    census_sheet: str | list[str] | None = Field(
        None, description="The workbook's sheet, or a list of sheets to add together."
    )
    census_columns: dict[str, str] | None = Field(
        None,
        description="Headers that are not recognised, by meaning: birth, age, sex, count, status, "
        'salary, balance, pension or id. "" means that there is no such column.',
    )
    census_scale: Annotated[dict[str, float] | None, number(1e-6, 1e12, names=True)] = Field(
        None,
        description="What turns salary, balance or pension into whole units of currency (a year), "
        "in place of the header's unit: { salary = 12000 } for thousands a month.",
    )
    census_amounts: Literal["average", "total"] | None = Field(
        None, description="Whether a group's amounts are for each member or for the whole group."
    )
    census_sex: Literal["male", "female"] | None = Field(
        None, description="Everyone's sex, where the file has no column for it."
    )
    census_sex_codes: dict[str, str | int] | None = Field(
        None, description="The file's own codes for sex, such as { male = 1, female = 0 }."
    )
    census_date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order within birth dates such as 01/02/03."
    )
    census_decimal: Literal["point", "comma"] | None = Field(
        None, description="The census file's decimal mark."
    )
    census_encoding: str | None = Field(
        None, description='The census file\'s text encoding, such as "cp932".'
    )

    def read(self, path: str | PathLike[str], valuation_year: int) -> Census:
        """The census at `path`, with ages as at `valuation_year`."""
        return read_census(
            path,
            valuation_year=valuation_year,
            sheet=self.census_sheet,
            columns=self.census_columns,
            scale=self.census_scale,
            amounts=self.census_amounts,
            sex=self.census_sex,
            sex_codes=self.census_sex_codes,
            date_order=self.census_date_order,
            decimal=self.census_decimal,
            encoding=self.census_encoding,
        )
