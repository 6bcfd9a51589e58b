"""The report of a comparison."""

from nursery.report.compare.page import write_compare as write_compare
