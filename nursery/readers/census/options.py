"""The plan keys that say how to read a census."""

import datetime
from os import PathLike
from typing import Annotated, Literal

from pydantic import Field

from nursery.parameters import Section, number, whole
from nursery.readers.census.cohorts import Census
from nursery.readers.census.reading import read_census
from nursery.readers.tabular.dialect import MAX_HEADER_ROWS


class CensusOptions(Section):
    """Each key is needed only where the file leaves the matter open."""

    census_sheet: str | list[str] | None = Field(
        None, description="The workbook's sheet, or a list of sheets to add together."
    )
    census_range: str | None = Field(
        None, description='The cells that hold the census and its headings, such as "A5:F120".'
    )
    census_header_rows: Annotated[int | None, whole(0, MAX_HEADER_ROWS)] = Field(
        None, description="How many rows of headings the census has."
    )
    census_columns: dict[str, str | int] | None = Field(
        None,
        description="Columns by meaning, each a heading or a letter: birth, age, sex, count, "
        "status, salary, balance, pension, contribution, id, left, died; and for a pension, form, "
        "start, end, term, term_left, guarantee, guarantee_end or guarantee_left. "
        '"" means that there is no such column.',
    )
    census_date: datetime.date | None = Field(
        None,
        description="The day in the launch year against which leaving dates and pensions' end "
        "dates are set. Default: the date in the census's title.",
    )
    census_point_value: Annotated[float | None, number(1e-6, 1e12, "money")] = Field(
        None,
        description="The money that a point is worth. With it, a column of yearly points gives "
        "each member's contribution.",
    )
    census_status_codes: dict[str, list[str | int] | str | int] | None = Field(
        None,
        description="The file's own codes for active, deferred, pensioner, withdrawn and dead, "
        'such as { active = ["A"], pensioner = ["R"] }.',
    )
    census_scale: Annotated[dict[str, float] | None, number(1e-6, 1e12, names=True)] = Field(
        None,
        description="What turns an amount, such as salary, into whole units of currency (a year), "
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
        None, description="The order within dates such as 01/02/03."
    )
    census_decimal: Literal["point", "comma"] | None = Field(
        None, description="The census file's decimal mark."
    )
    census_encoding: str | None = Field(
        None, description='The census file\'s text encoding, such as "cp932".'
    )

    def read(self, path: str | PathLike[str], valuation_year: int) -> Census:
        """The census at `path`, with ages as at `valuation_year`."""
        options = {
            key.removeprefix("census_"): getattr(self, key) for key in CensusOptions.model_fields
        }
        form = "members.census_{key}"
        return read_census(path, valuation_year=valuation_year, option_form=form, **options)
