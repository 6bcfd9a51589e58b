"""The report on fairness."""

from nursery.report.fairness.page import fairness_bundle as fairness_bundle
