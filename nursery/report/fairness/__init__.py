"""The report on fairness."""

from nursery.report.fairness.page import write_fairness as write_fairness
