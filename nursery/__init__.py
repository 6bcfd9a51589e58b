"""Design hybrid pension plans: collective DC before retirement, DB after it.

The names in `__all__` are the public interface. Each is imported on first use, so that importing
the package, or asking the command for help, loads no numerical library.
"""

import importlib
from typing import TYPE_CHECKING, Any

from nursery.errors import InputError

if TYPE_CHECKING:
    from nursery.analysis.compare.compare import compare
    from nursery.analysis.fairness import fairness
    from nursery.analysis.history import history
    from nursery.analysis.run import simulate
    from nursery.analysis.scenarios.contents import describe_scenarios
    from nursery.analysis.scenarios.export import export_scenarios
    from nursery.analysis.search.optimise import optimise
    from nursery.analysis.search.sweep import sweep
    from nursery.analysis.sensitivity import sensitivity
    from nursery.analysis.stress.stress import stress
    from nursery.analysis.trace import trace
    from nursery.designs.nursery.collar import collar
    from nursery.designs.nursery.glidepath import glidepath
    from nursery.designs.nursery.pooling import pooling_age
    from nursery.designs.pooled.rules import FundPosition
    from nursery.designs.size import size
    from nursery.engine.cluster import on_cluster
    from nursery.mechanisms.levelling.rules import Settlement
    from nursery.plan.loading import load_plan
    from nursery.plan.saving import init_plan
    from nursery.plan.schema import Plan
    from nursery.readers.census.reading import read_census
    from nursery.readers.curves.reading import load_curve
    from nursery.readers.mortality.reading import read_table
    from nursery.report.writing import write_report

_HOMES = {
    "FundPosition": "designs.pooled.rules",
    "Plan": "plan.schema",
    "Settlement": "mechanisms.levelling.rules",
    "collar": "designs.nursery.collar",
    "compare": "analysis.compare.compare",
    "describe_scenarios": "analysis.scenarios.contents",
    "export_scenarios": "analysis.scenarios.export",
    "fairness": "analysis.fairness",
    "glidepath": "designs.nursery.glidepath",
    "history": "analysis.history",
    "init_plan": "plan.saving",
    "load_curve": "readers.curves.reading",
    "load_plan": "plan.loading",
    "on_cluster": "engine.cluster",
    "optimise": "analysis.search.optimise",
    "pooling_age": "designs.nursery.pooling",
    "read_census": "readers.census.reading",
    "read_table": "readers.mortality.reading",
    "sensitivity": "analysis.sensitivity",
    "simulate": "analysis.run",
    "size": "designs.size",
    "stress": "analysis.stress.stress",
    "sweep": "analysis.search.sweep",
    "trace": "analysis.trace",
    "write_report": "report.writing",
}

__all__ = [
    "FundPosition",
    "InputError",
    "Plan",
    "Settlement",
    "collar",
    "compare",
    "describe_scenarios",
    "export_scenarios",
    "fairness",
    "glidepath",
    "history",
    "init_plan",
    "load_curve",
    "load_plan",
    "on_cluster",
    "optimise",
    "pooling_age",
    "read_census",
    "read_table",
    "sensitivity",
    "simulate",
    "size",
    "stress",
    "sweep",
    "trace",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nursery' has no attribute {name!r}")
    return getattr(importlib.import_module(f"nursery.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
