"""The pay-as-you-go public pension: its stability, its risk and its funding.

Each analysis returns a frozen result of figures and pandas frames, whose `summary()` is what the
matching `nursery public` command prints with `--json`.
"""

from nursery.public.aaron import aaron_condition
from nursery.public.backtest.comparison import backtest_rebalancing
from nursery.public.balance_sheets import balance_sheet
from nursery.public.fund import project_fund
from nursery.public.household import net_transfers
from nursery.public.projection import project
from nursery.public.revisions import replay_revisions
from nursery.public.risk import reserve_risk
from nursery.public.settings import load_scheme
from nursery.public.slide import project_paths
from nursery.public.stabilisation import stabilise
from nursery.public.steady import steady_state
from nursery.public.swap import treasury_swap
from nursery.public.target_rates import contribution_rates
from nursery.public.two_tier.valuation import valuation

__all__ = [
    "aaron_condition",
    "backtest_rebalancing",
    "balance_sheet",
    "contribution_rates",
    "load_scheme",
    "net_transfers",
    "project",
    "project_fund",
    "project_paths",
    "replay_revisions",
    "reserve_risk",
    "stabilise",
    "steady_state",
    "treasury_swap",
    "valuation",
]
