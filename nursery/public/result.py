"""What every analysis returns."""

from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from nursery.assumed import Assumption, assumed_rows
from nursery.public.scope import Scope


@dataclass(frozen=True)
class Result:
    """Figures and pandas frames as attributes, what they are about, and warnings as `notices`."""

    notices: tuple[str, ...] = field(default=(), kw_only=True)
    scope: Scope = field(kw_only=True)
    assumed: tuple[Assumption, ...] = field(default=(), kw_only=True)

    def summary(self) -> dict[str, Any]:
        """Everything but the notices, as `--json` prints it."""
        own = (f.name for f in fields(self) if f.name not in ("notices", "scope"))
        about = {"scope": dict(vars(self.scope)), "assumed": assumed_rows(self.assumed)}
        return {name: getattr(self, name) for name in own} | about

    def tables(self) -> dict[str, pd.DataFrame]:
        """The frames, by name."""
        return {k: v for k, v in self.summary().items() if isinstance(v, pd.DataFrame)}
