"""The headings of the public pension's tables."""

from nursery.report import codes
from nursery.report.layouts import (
    AGE,
    CHANCE,
    FINE,
    OF_PAYROLL,
    RATE,
    RATIO,
    SHARE,
    STATED,
    WHOLE,
    Heading,
    Layout,
    TableLayout,
    Unit,
)
from nursery.wording import say, say_in

_OF_WAGES, _OF_NET_WAGE = Unit(say("% of wages"), ".2%"), Unit(say("% of the net wage"), ".1%")
_OUTGO, _HEADS = Unit(say("years of expenditure"), ".2f"), Unit(say("as in the source"), ",.3f")
_OVER_WAGES, _MONTHLY = (
    Unit(say("years of wages"), ".2f"),
    Unit(say("yen a month, 2024 prices"), ",.0f"),
)
_ACCOUNTS = {"np": say("National Pension"), "epi": say("Employees' Pension Insurance")}
_ITEMS = {
    "reserve": Heading(say("Reserve"), STATED),
    "funding_ratio": Heading(say_in("public", "Funding ratio"), _OUTGO),
    "contributions": Heading(say_in("public", "Contributions"), STATED),
    "other_income": Heading(say("Other income"), STATED),
    "subsidy": Heading(say("State subsidy"), STATED),
    "net_levy": Heading(say("Net levy for basic pensions"), STATED),
    "benefits": Heading(say("Benefits"), STATED),
    "other_outgo": Heading(say("Other outgo"), STATED),
}
_BY_ACCOUNT = {
    f"{prefix}_{key}": Heading(
        say("{account}: {what}", account=account, what=item.words), item.unit
    )
    for prefix, account in _ACCOUNTS.items()
    for key, item in _ITEMS.items()
}

PUBLIC = Layout(
    {
        "years": TableLayout(
            say("By year"),
            {
                **_BY_ACCOUNT,
                "price_index": Heading(say("Price index"), RATIO),
                "net_cost_rate": Heading(say("Net cost rate"), _OF_WAGES),
                "level_funding_rate": Heading(say("Level rate for the funding ratio"), _OF_WAGES),
                "level_funding_funding_ratio": Heading(say("Funding ratio at that rate"), _OUTGO),
                "level_balance_rate": Heading(say("Level rate for the balance ratio"), _OF_WAGES),
                "level_balance_funding_ratio": Heading(say("Funding ratio at that rate"), _OUTGO),
                "stepped_rate": Heading(say("Stepped rate"), _OF_WAGES),
                "stepped_funding_ratio": Heading(say("Funding ratio at that rate"), _OUTGO),
                "reserve_p": Heading(say("Reserve"), STATED),
                "cash_flow_p": Heading(say("Cash flow"), STATED),
                "replacement_rate_p": Heading(say("Replacement rate"), _OF_NET_WAGE),
                "depleted": Heading(say("Chance of having run out"), CHANCE),
                "contribution_p": Heading(say_in("public", "Contribution rate"), _OF_WAGES),
                "treasury_p": Heading(say("Treasury's balance"), _OF_WAGES),
                "unchanged": Heading(say("Assets, with no change"), _OVER_WAGES),
                "with_change": Heading(
                    say("Assets, with the change in contributions"), _OVER_WAGES
                ),
                "with_return": Heading(say("Assets, with the required return"), _OVER_WAGES),
                "inflation": Heading(say("Inflation"), RATE),
                "slide": Heading(say("Slide"), RATE),
                "unslid_new": Heading(say("New pensions, before the slide"), RATE),
                "unslid_existing": Heading(say("Existing pensions, before the slide"), RATE),
                "revision_new": Heading(say("Revision of new pensions"), RATE),
                "revision_existing": Heading(say("Revision of existing pensions"), RATE),
                "published_new": Heading(say("Published revision of new pensions"), RATE),
                "published_existing": Heading(say("Published revision of existing pensions"), RATE),
                "carried_new": Heading(say("Slide carried over, new pensions"), FINE),
                "carried_existing": Heading(say("Slide carried over, existing pensions"), FINE),
            },
        ),
        "reported": TableLayout(say("As reported")),
        "ages": TableLayout(say("Members by age")),
        "cohorts": TableLayout(
            say("By cohort"),
            {
                "net_transfer": Heading(say("Net transfer"), STATED),
                "effective_transfer": Heading(say("Without the employer's share"), STATED),
                "basic": Heading(say("Basic pension"), _MONTHLY),
                "related": Heading(say("Earnings-related pension"), _MONTHLY),
                "pension": Heading(say("Both pensions"), _MONTHLY),
                "share_of_net_wage": Heading(say("Both pensions"), _OF_NET_WAGE),
            },
        ),
        "generations": TableLayout(
            say("Generational accounts"),
            {
                "accrued": Heading(say("Benefits already earned"), STATED),
                "account": Heading(say("Net payment"), STATED),
            },
        ),
        "items": TableLayout(
            say("Present values"),
            {
                "item": Heading(say("Item"), codes=codes.BALANCE_SHEET),
                "value": Heading(say("Present value"), STATED),
                "share_of_payroll": Heading(say("Present value"), OF_PAYROLL),
            },
        ),
        "policies": TableLayout(
            say("Policies"),
            {
                "mean": Heading(say("Reserve: mean"), STATED),
                "standard_error": Heading(say("Standard error"), STATED),
                "standard_deviation": Heading(say("Reserve: standard deviation"), STATED),
                "p": Heading(say("Reserve"), STATED),
                "value_at_risk": Heading(say("Value at risk"), STATED),
                "depletion_probability": Heading(say("Chance of running out"), CHANCE),
                "early_depletion_year": Heading(say("Early year of running out"), WHOLE),
                "median_depletion_year": Heading(say("Median year of running out"), WHOLE),
            },
        ),
        "distribution": TableLayout(
            say("Spread of the reserve"),
            {
                "probability": Heading(say("Chance of a lower reserve"), CHANCE),
                "maintained": Heading(say("Maintained"), STATED),
                "floor": Heading(say_in("public", "Floor"), STATED),
                "no-floor": Heading(say("No floor"), STATED),
                "frozen": Heading(say("Frozen"), STATED),
            },
        ),
        "periods": TableLayout(
            say("By period"),
            {
                "period": Heading(say("Period")),
                "population_growth": Heading(say("Population growth"), RATE),
                "wage_bill_growth": Heading(say("Growth of the wage bill"), RATE),
                "funded_over_payg": Heading(say("Funded over pay-as-you-go"), RATIO),
                "payg_cheaper": Heading(say("Pay-as-you-go cheaper")),
            },
        ),
        "by_return": TableLayout(
            say("By return"),
            {
                "real_return": Heading(say("Real return"), RATE),
                "funded": Heading(say("Funded contribution rate"), _OF_WAGES),
            },
        ),
        "delay": TableLayout(
            say("The cost of delay"),
            {
                "start_year": Heading(say("Year of the change"), WHOLE),
                "change": Heading(say("Change in the contribution rate"), _OF_WAGES),
                "extra": Heading(say("Extra for the delay"), _OF_WAGES),
            },
        ),
        "arrangements": TableLayout(
            say("Arrangements"),
            {
                "arrangement": Heading(say("Arrangement"), codes=codes.ARRANGEMENTS),
                "contribution_mean": Heading(say("Mean contribution"), _OF_WAGES),
                "contribution_deviation": Heading(say("Its standard deviation"), _OF_WAGES),
                "largest_yearly_change": Heading(say("Largest yearly change"), _OF_WAGES),
                "treasury_mean": Heading(say("Treasury's mean balance"), _OF_WAGES),
                "treasury_deviation": Heading(say("Its standard deviation"), _OF_WAGES),
                "treasury_p": Heading(say("Treasury's balance"), _OF_WAGES),
            },
        ),
        "statistics": TableLayout(say("Excess returns")),
        "months": TableLayout(
            say("By month"),
            {
                "month": Heading(say("Month")),
                "rules": Heading(say("Growth of 1 under the rules"), RATIO),
                "plain": Heading(say("Growth of 1 with plain rebalancing"), RATIO),
                "benchmark": Heading(say("Growth of 1 in the benchmark"), RATIO),
                "drawdown": Heading(say("Drawdown"), FINE),
                "domestic_bonds": Heading(say("Weight of domestic bonds"), SHARE),
                "domestic_stocks": Heading(say("Weight of domestic equities"), SHARE),
                "foreign_stocks": Heading(say("Weight of foreign equities"), SHARE),
                "foreign_bonds": Heading(say("Weight of foreign bonds"), SHARE),
                "cash": Heading(say("Weight of cash"), SHARE),
            },
        ),
        "alternatives": TableLayout(
            say("Alternatives"),
            {
                "matched": Heading(say("Matched periods")),
                "return_change": Heading(say("Change in the return"), RATE),
            },
        ),
        "cases": TableLayout(
            say("Official cases"),
            {
                "economy": Heading(say("Case")),
                "labour": Heading(say("Labour"), WHOLE),
            },
        ),
        "risk_years": TableLayout(
            say("Risk by year"),
            {
                "p": Heading(say("Replacement rate"), _OF_NET_WAGE),
                "basic_p": Heading(say("Basic rate"), _OF_NET_WAGE),
                "related_p": Heading(say("Earnings-related rate"), _OF_NET_WAGE),
                "on_expected_rates": Heading(say("On the expected rates"), _OF_NET_WAGE),
                "chance_below_half": Heading(say("Chance of having been below 50%"), CHANCE),
                "chance_empty": Heading(say("Chance that an account is empty"), CHANCE),
                "chance_np_empty": Heading(say("Chance that the National Pension's is"), CHANCE),
                "chance_epi_empty": Heading(say("Chance that the employees' is"), CHANCE),
                "floor_value": Heading(say("Value of the floor"), STATED),
            },
        ),
    },
    {
        **_ITEMS,
        "age": Heading(say("Age"), AGE),
        "strategy": Heading(say("Strategy"), codes=codes.STRATEGIES),
        "against": Heading(say("Against"), codes=codes.STRATEGIES),
        "policy": Heading(say("Policy"), codes=codes.POLICIES),
        "contributors": Heading(say("Contributors"), _HEADS),
        "pensioners": Heading(say("Pensioners"), _HEADS),
        "contribution_rate": Heading(say_in("public", "Contribution rate"), _OF_WAGES),
        "fund_return": Heading(say("Fund's return"), RATE),
        "wage_growth": Heading(say("Wage growth"), RATE),
        "replacement_rate": Heading(say("Replacement rate"), _OF_NET_WAGE),
        "total": Heading(say("Replacement rate"), _OF_NET_WAGE),
        "basic": Heading(say("Basic rate"), _OF_NET_WAGE),
        "related": Heading(say("Earnings-related rate"), _OF_NET_WAGE),
        "basic_ends": Heading(say("Basic slide ends"), WHOLE),
        "related_ends": Heading(say("Earnings-related slide ends"), WHOLE),
        "exhausted": Heading(say("A reserve runs out"), WHOLE),
        "mean_subsidy": Heading(
            say("Mean yearly subsidy"), Unit(say("trillions of yen, 2024 prices"), ",.1f")
        ),
        "payroll": Heading(say_in("public", "Payroll"), STATED),
        "income": Heading(say("Income"), STATED),
        "expenditure": Heading(say("Expenditure"), STATED),
        "investment_income": Heading(say("Investment income"), STATED),
        "cash_flow": Heading(say("Cash flow"), STATED),
        "cost_rate": Heading(say("Cost rate"), _OF_WAGES),
        "balance_ratio": Heading(say("Balance ratio"), RATIO),
        "stage": Heading(say("Stage"), WHOLE),
        "dependency_ratio": Heading(say("Dependency ratio"), SHARE),
        "average_replacement": Heading(say("Average replacement"), _OF_WAGES),
    },
)
