"""The `[scenarios]` keys."""

from typing import Annotated, Literal

from pydantic import Field

from nursery.parameters import FileName, Section, whole
from nursery.readers.tabular.dialect import MAX_HEADER_ROWS
from nursery.wording import say

MODEL = "model"
BLOCK_YEARS = 10


class ScenarioSettings(Section):
    """Scenarios from a file, in place of the market model's."""

    file: Annotated[str | None, FileName()] = Field(
        None,
        min_length=1,
        description="Real-world scenarios: a set in the open format, a DNB set, or a history "
        "to bootstrap. Default: the market model's.",
    )
    pricing: Annotated[str | None, FileName((MODEL,))] = Field(
        None,
        min_length=1,
        description='What prices the collar beside a file of real-world scenarios: "model" for '
        "the market model, or a file of risk-neutral scenarios.",
    )
    country: str | None = Field(
        None, description='The country in a history; or "NL" or "euro" for inflation in a DNB set.'
    )
    block_years: Annotated[int | None, whole(1, 50, "years")] = Field(
        None, description=f"A history is drawn in blocks of this length. Default: {BLOCK_YEARS}."
    )
    first_year: Annotated[int | None, whole(1500, 2200, "year")] = Field(
        None, description="The first year of a history to draw from. Default: its first."
    )
    last_year: Annotated[int | None, whole(1500, 2200, "year")] = Field(
        None, description="The last year of a history to draw from. Default: its last."
    )
    sheet: str | None = Field(None, description="The sheet of the file, where several could serve.")
    range: str | None = Field(
        None, description='The cells that hold the table and its headings, such as "A5:F120".'
    )
    header_rows: Annotated[int | None, whole(0, MAX_HEADER_ROWS)] = Field(
        None, description="How many rows of headings the table has."
    )
    columns: dict[str, str | int] | None = Field(
        None,
        description="Columns by meaning, each a heading or a letter: the open format's names, or "
        "for a history year, prices or inflation, equity, short_rate, long_yield and others.",
    )
    unit: Literal["percent", "decimal"] | None = Field(
        None, description="The unit of the rates in the files."
    )
    decimal: Literal["point", "comma"] | None = Field(None, description="The files' decimal mark.")
    encoding: str | None = Field(None, description='The files\' text encoding, such as "cp932".')

    @property
    def pricing_file(self) -> str | None:
        return None if self.pricing == MODEL else self.pricing

    def unused(self) -> dict[str, str]:
        if self.file:
            return {}
        idle = set(type(self).model_fields) - {"file", "pricing"}
        if self.pricing_file:
            idle &= {"block_years", "first_year", "last_year"}
        return dict.fromkeys(idle, say("scenarios.file is not set"))
