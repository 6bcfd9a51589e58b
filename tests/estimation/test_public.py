import json

import numpy as np
import pytest

from nursery.estimation.public import main
from nursery.public.two_tier.compact import FILE, parameters


def figures(value):
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from figures(inner)
    elif not isinstance(value, str):
        yield value


def test_the_shipped_parameters_equal_a_re_estimate_and_are_few(data, tmp_path):
    with pytest.raises(SystemExit) as stop:
        main([str(data / "public/mhlw2024"), "--out", str(tmp_path)])
    assert stop.value.code == 0
    estimate = json.loads((tmp_path / FILE).read_text(encoding="utf-8"))
    assert estimate.keys() == parameters().keys()
    shipped = np.array([*figures(parameters())])
    # The population comes from an iterative search, and all are stored to five digits.
    assert [*figures(estimate)] == pytest.approx(shipped, rel=2e-4, abs=2e-6)
    assert len(shipped) < 500
