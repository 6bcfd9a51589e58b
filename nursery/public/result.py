"""What every analysis returns."""

from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Result:
    """Figures and pandas frames as attributes, and warnings for the user as `notices`."""

    notices: tuple[str, ...] = field(default=(), kw_only=True)

    def summary(self) -> dict[str, Any]:
        """Everything but the notices, as `--json` prints it."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "notices"}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The frames, by name."""
        return {k: v for k, v in self.summary().items() if isinstance(v, pd.DataFrame)}
