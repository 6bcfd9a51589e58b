"""The plan keys that say how to read a yield file."""

import datetime
from os import PathLike
from typing import Annotated, Literal

from pydantic import Field

from nursery.parameters import Section, whole
from nursery.readers.curves.reading import CurveReading, load_curve
from nursery.readers.tabular.dialect import MAX_HEADER_ROWS


class CurveOptions(Section):
    """Each key is needed only where the file leaves the matter open."""

    curve_date: datetime.date | None = Field(
        None, description="The date of the curve in the file. Default: its latest."
    )
    curve_column: str | None = Field(
        None, description="The curve's name, such as a country, where the file has several."
    )
    curve_sheet: str | None = Field(None, description="The workbook's sheet that holds the curve.")
    curve_range: str | None = Field(
        None, description='The cells that hold the curve and its headings, such as "A5:F120".'
    )
    curve_header_rows: Annotated[int | None, whole(0, MAX_HEADER_ROWS)] = Field(
        None, description="How many rows of headings the yield file has."
    )
    curve_columns: dict[str, str | int] | None = Field(
        None,
        description="The yield file's columns by meaning, each a heading or a letter: date, name, "
        'maturity and rate, or maturities, as in { date = "A", 1Y = "B", 10Y = "C" }.',
    )
    curve_maturity_unit: Literal["years", "months", "days"] | None = Field(
        None, description="The unit of maturities that are bare numbers."
    )
    curve_kind: Literal["par", "zero"] | None = Field(
        None, description="Whether the file quotes par yields or zero rates."
    )
    curve_unit: Literal["percent", "decimal", "bp"] | None = Field(
        None, description="The unit of the file's rates."
    )
    curve_compounding: (
        Literal["annual", "half-yearly", "quarterly", "monthly", "continuous"] | None
    ) = Field(None, description="How often zero rates compound, or par bonds pay coupons.")
    curve_date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order within the yield file's dates, such as 01/02/2026."
    )
    curve_decimal: Literal["point", "comma"] | None = Field(
        None, description="The yield file's decimal mark."
    )
    curve_encoding: str | None = Field(
        None, description='The yield file\'s text encoding, such as "cp932".'
    )

    def read(self, source: str | PathLike[str]) -> CurveReading:
        """The curve in `source`, a file or a built-in name."""
        options = {
            key.removeprefix("curve_"): getattr(self, key) for key in CurveOptions.model_fields
        }
        return load_curve(source, option_form="market.curve_{key}", **options)
