"""What a key that does not exist is answered with."""

import pytest

from nursery import InputError, Plan, compare
from nursery.plan.loading import parse_plan
from nursery.plan.messages import unknown_key
from nursery.plan.schema import plan_keys


def refusal(key):
    """The same from a file and from --set."""
    with pytest.raises(InputError) as from_file:
        parse_plan(".".join(f'"{part}"' for part in key.split(".")) + " = 1")
    with pytest.raises(InputError) as from_option:
        Plan().replace({key: 1})
    assert from_file.value.cause == from_option.value.cause
    return str(from_option.value)


@pytest.mark.parametrize(
    ("key", "subject"),
    [
        ("tax", "tax"),
        ("tax.rate", "tax"),
        ("costs.tax", "tax"),
        ("members.income_tax_rate", "tax"),
        ("costs.特別法人税", "tax"),
        ("members.vesting_years", "vesting"),
        ("conversion.spouse_pension", "a pension for a spouse"),
        ("members.disability_rate", "disability"),
        ("members.employer_contribution_rate", "who pays"),
        ("costs.admin", "a fixed expense"),
        ("market.property_volatility", "that kind of asset"),
        ("db.discount_rate", "a fixed valuation rate"),
    ],
)
def test_what_is_not_modelled_is_said_to_be(key, subject):
    message = refusal(key)
    assert f": {subject}" in message and "is not modelled" in message
    assert "Did you mean" not in message


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("members.turnover", "members.leaving"),
        ("members.salary_growth", "members.real_wage_growth"),
        ("members.contribution", "members.contribution_rate"),
        ("members.retirement", "members.retirement_age"),
        ("market.inflation_rate", "market.inflation"),
        ("levelling.capital", "buffer.capital"),
        ("leveling.flor", "levelling.floor"),
        ("conversion.lumpsum", "conversion.lump_sum"),
        ("fund.weight", "fund.weights"),
        ("market.Equity_Premium", "market.equity_premium"),
    ],
)
def test_a_near_key_or_another_name_for_one_is_suggested(key, meant):
    assert refusal(key).endswith(f"Did you mean {meant}?")


@pytest.mark.parametrize("key", ["members.colour", "levelling.syntax", "lifecycle.investing"])
def test_sharing_a_section_or_some_letters_suggests_nothing(key):
    assert refusal(key).endswith("there is no such key. `nursery init` writes out every key.")


def test_a_slip_in_a_real_key_is_never_called_unmodelled_and_leads_back_to_it():
    keys = list(plan_keys())
    for key in keys:
        slip = key + key[-1]
        assert unknown_key(slip, keys).fix == f"Did you mean {key}?"


def test_a_rivals_key_is_answered_in_the_same_way():
    with pytest.raises(InputError, match="tax is not modelled"):
        compare(rivals={"dc.tax": 0.2})
