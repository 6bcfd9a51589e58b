"""No key is accepted and ignored. The readers' own options are tested with the readers."""

import functools

import pytest

import nursery
from nursery.plan.schema import plan_keys
from tests.key_changes import CHANGES, LABELS, LEAN, READ_FROM_FILES, SETTINGS


def figures(plan):
    tables = nursery.simulate(plan, threads=1).tables
    return [
        tables[name].round(8).to_csv()
        for name in sorted({"cohorts", "buffer", "payout", "fund", "public"} & set(tables))
    ]


@functools.cache
def before(setting):
    return figures(LEAN.replace(SETTINGS[setting]))


@pytest.mark.parametrize(("setting", "key"), [(s, k) for s, keys in CHANGES.items() for k in keys])
def test_the_key_changes_a_result(setting, key):
    assert figures(LEAN.replace(SETTINGS[setting] | {key: CHANGES[setting][key]})) != before(
        setting
    )


def test_every_key_is_covered():
    covered = LABELS.union(*CHANGES.values())
    assert not [k for k in plan_keys() if k not in covered and not k.startswith(READ_FROM_FILES)]
