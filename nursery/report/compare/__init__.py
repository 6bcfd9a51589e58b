"""The report of a comparison."""

from nursery.report.compare.page import compare_bundle as compare_bundle
