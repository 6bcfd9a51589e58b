"""Results as strict JSON."""

import datetime
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def _plain(value: Any) -> Any:
    if hasattr(value, "columns"):
        value = value.to_dict("records")
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path | datetime.date) else value


def json_text(data: Mapping[str, Any], indent: int | None = 2) -> str:
    """Frames become lists of rows, arrays lists, and NaN and infinity null."""
    return json.dumps(_plain(data), indent=indent, allow_nan=False)
