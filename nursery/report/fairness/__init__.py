"""The report on fairness."""

from nursery.report.fairness.charts import accounts_chart as accounts_chart
from nursery.report.fairness.page import write_fairness as write_fairness
