"""The plan keys that say how to read a yield file."""

import datetime
from os import PathLike
from typing import Literal

from pydantic import Field

from nursery.parameters import Section
from nursery.readers.curves.reading import CurveReading, load_curve


class CurveOptions(Section):
    """Each key is needed only where the file leaves the matter open."""

    curve_date: datetime.date | None = Field(
        None, description="The date of the curve in the file. Default: its latest."
    )
    curve_column: str | None = Field(
        None, description="The curve's name, such as a country, where the file has several."
    )
    curve_sheet: str | None = Field(None, description="The workbook's sheet that holds the curve.")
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
        return load_curve(
            source,
            date=self.curve_date,
            column=self.curve_column,
            sheet=self.curve_sheet,
            kind=self.curve_kind,
            unit=self.curve_unit,
            compounding=self.curve_compounding,
            date_order=self.curve_date_order,
            decimal=self.curve_decimal,
            encoding=self.curve_encoding,
        )
