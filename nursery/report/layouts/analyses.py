"""The headings of the tables of fairness, compare, size, stress and history."""

from nursery.market.history import SERIES_NAMES
from nursery.report import codes
from nursery.report.labels import item_label, label, variant
from nursery.report.layouts import (
    AGE,
    CHANCE,
    FINE,
    MONEY,
    OF_BALANCE,
    OF_PAYROLL,
    OF_SALARY,
    PAYROLLS,
    RATE,
    RATIO,
    SHARE,
    SPAN,
    VALUE,
    WHOLE,
    Heading,
    Layout,
    TableLayout,
    Unit,
)
from nursery.report.layouts.run import PARTIES
from nursery.wording import say, say_in

_LINES = {
    "status": Heading(say("Status at the horizon"), codes=codes.STATUSES),
    "contributions": Heading(say("Contributions"), VALUE),
    "levelling": Heading(say("Gain from levelling"), VALUE),
    "lending": Heading(say("Gain from lending"), VALUE),
    "risk_margin": Heading(say("Gain from the risk margin"), VALUE),
    "with_profits": Heading(say("Gain from with-profits"), VALUE),
    "formula": Heading(say("Gain from the benefit formula"), VALUE),
    "sharing": Heading(say("Gain from sharing risk"), VALUE),
    "costs": Heading(say("Gain from costs"), VALUE),
    "net": Heading(say("Net gain"), VALUE),
    "subsidies_cut": Heading(say("Subsidies cut"), VALUE),
    "surplus_released": Heading(say("Surplus released to members"), VALUE),
}
_OF_LIMIT = Unit(say("% of the limit"), ".1%")
_YARDSTICKS = {
    "limit": Heading(say("The most that a fair plan could give"), MONEY),
    "share_of_limit": Heading(say("Certainty equivalent"), _OF_LIMIT),
    "lost_to_constraints": Heading(say("Lost to constraints"), _OF_LIMIT),
    "lost_to_costs": Heading(say("Lost to costs"), _OF_LIMIT),
    "lost_to_margin": Heading(say("Lost to the margin"), _OF_LIMIT),
    "lost_to_rest": Heading(say("Lost to the rest"), _OF_LIMIT),
    "gain_over_best_dc": Heading(say("Gain over the best DC"), FINE),
}
_OF_VALUE = Unit(say("% of the account's value"), ".2%")
_OF_TARGET = Unit(say("% of the target"), ".1%")

FAIRNESS = Layout(
    {
        "cohorts": TableLayout(say("Generational accounts"), _LINES),
        "other_cohorts": TableLayout(say("Other cohorts"), _LINES),
        "parties": TableLayout(
            say("All parties"),
            {
                "party": Heading(say("Party"), codes=PARTIES),
                "item": Heading(say("Item"), codes=lambda item: item_label("", item)),
                "value": Heading(say("Value"), VALUE),
                "standard_error": Heading(say("Standard error"), VALUE),
            },
        ),
        "welfare": TableLayout(
            say("Welfare by cohort"),
            {
                "individual_dc": Heading(say("The same in individual DC"), MONEY),
                **_YARDSTICKS,
                "glide_path": Heading(say("Gain from the glide path"), FINE),
                "lending": Heading(say("Gain from lending"), FINE),
                "levelling": Heading(say("Gain from levelling"), FINE),
                "risk_margin": Heading(say("Gain from the risk margin"), FINE),
                "with_profits": Heading(say("Gain from with-profits"), FINE),
                "all": Heading(say("Gain of the whole plan over DC"), FINE),
                "at_entry": Heading(say("Gain from terms set at entry"), FINE),
            },
        ),
        "mechanisms": TableLayout(
            say("Gain by mechanism"),
            {
                "mechanism": Heading(say("Mechanism"), codes=label),
                "cohorts": Heading(say("Cohorts"), codes=codes.GROUPS),
                "treatment": Heading(
                    say("Treatment of the sponsor's money"), codes=codes.TREATMENTS
                ),
                "gain": Heading(say("Mean gain"), FINE),
                "standard_error": Heading(say("Standard error"), FINE),
            },
        ),
        "spread": TableLayout(
            say("Gaps between cohorts"),
            {
                "measure": Heading(say("Measure"), codes=codes.SPREADS),
                "levelling": Heading(say("With levelling")),
                "p": Heading(say("Gap in replacement rates"), OF_SALARY),
                "mean": Heading(say("Mean gap"), OF_SALARY),
            },
        ),
        "funded_status": TableLayout(
            say("Funded status"),
            {
                "stage": Heading(say("Stage"), codes=codes.STAGES),
                "age_then": Heading(say("Age then"), AGE),
                "p": Heading(say("Pension that could be locked in"), _OF_TARGET),
                "chance_below_target": Heading(say("Chance of less than the target"), CHANCE),
            },
        ),
        "joining": TableLayout(
            say("Date of joining"),
            {
                "market": Heading(say("Market on joining"), codes=codes.MARKETS),
                "entry_year": Heading(say("Year of joining"), WHOLE),
                "real_yield": Heading(say("Real yield on joining"), RATE),
                "launch_floor": Heading(say("Floor set at launch"), RATE),
                "launch_cap": Heading(say("Cap set at launch"), RATE),
                "at_entry_floor": Heading(say("Floor set at entry"), RATE),
                "at_entry_cap": Heading(say("Cap set at entry"), RATE),
                "launch_value": Heading(say("Value of terms set at launch"), _OF_VALUE),
                "at_entry_value": Heading(say("Value of terms set at entry"), _OF_VALUE),
                "launch_predicted": Heading(
                    say("Value of terms set at launch, as pricing predicts it"), _OF_VALUE
                ),
            },
        ),
        "cuts": TableLayout(say("Cuts in subsidies")),
    }
)

COMPARE = Layout(
    {
        "designs": TableLayout(
            say("Designs"),
            {
                "kind": Heading(say("Kind"), codes=codes.KINDS),
                "chance_of_top_up": Heading(say("Chance of a top-up"), CHANCE),
                "top_ups_mean": Heading(say("Total top-ups: mean"), MONEY),
                "top_ups_p": Heading(say("Total top-ups"), MONEY),
                "worst_year_p": Heading(say("Largest top-up in one year"), MONEY),
                "gross_cost": Heading(say("Gross cost"), VALUE),
                "gross_cost_share": Heading(say("Gross cost"), OF_PAYROLL),
                "net_cost": Heading(say("Net cost"), VALUE),
                "net_cost_share": Heading(say("Net cost"), OF_PAYROLL),
                "opening_capital": Heading(say("Opening capital"), MONEY),
                "mean_gain": Heading(say("Mean gain over cohorts"), FINE),
                "worst_cohort_age": Heading(
                    say("Age at launch of the cohort that gains least"), AGE
                ),
                "members_change": Heading(say("Change in the value of members' benefits"), VALUE),
                "worst_cohort_gain": Heading(say("That cohort's gain"), FINE),
                **_YARDSTICKS,
                "mean_gain_over_best_dc": Heading(say("Mean gain over the best DC"), FINE),
                "joiners_gain_over_best_dc": Heading(say("Joiners' gain over the best DC"), FINE),
                "worst_against_best_dc_age": Heading(
                    say("Age at launch of the worst-off against the best DC"), AGE
                ),
                "worst_against_best_dc_gain": Heading(say("That cohort's gain"), FINE),
            },
        ),
        "cohorts": TableLayout(
            say("By cohort"),
            {
                "market_value": Heading(say("Value of all that the cohort receives"), VALUE),
                "market_value_change": Heading(say("Change from the first design"), VALUE),
                **_YARDSTICKS,
            },
        ),
        "cost": TableLayout(
            say("Cost to the sponsor"),
            {
                "item": Heading(say("Item"), codes=codes.COSTS),
                "value": Heading(say("Value"), VALUE),
                "standard_error": Heading(say("Standard error"), VALUE),
                "share_of_payroll": Heading(say("Value"), OF_PAYROLL),
                "share_standard_error": Heading(say("Standard error"), OF_PAYROLL),
                "change": Heading(say("Change from the first design"), VALUE),
            },
        ),
        "top_ups": TableLayout(
            say("Top-ups by year"),
            {
                "chance": Heading(say("Chance of a top-up by then"), CHANCE),
                "mean": Heading(say("Total so far: mean"), MONEY),
                "p": Heading(say("Total so far"), MONEY),
            },
        ),
        "rivals": TableLayout(
            say("Terms of the rivals"),
            {
                "value": Heading(say("Value")),
            },
        ),
    },
    {
        "gain_over_first": Heading(say("Gain over the first design"), FINE),
    },
)

SIZE = Layout(
    {
        "risks": TableLayout(
            say("Margin by risk"),
            {
                "risk": Heading(say("Risk"), codes=codes.RISKS),
                "guaranteed": Heading(say("Margin for guaranteed pensions"), FINE),
                "with_profits": Heading(say("Margin with with-profits"), FINE),
            },
        ),
        "by_chance": TableLayout(
            say("By chance of running out"),
            {
                "chance": Heading(say("Chance of running out"), CHANCE),
            },
        ),
        "by_horizon": TableLayout(
            say("By horizon"),
            {
                "horizon": Heading(say("Horizon"), SPAN),
            },
        ),
        "reserve_search": TableLayout(
            say("Levies tried"),
            {
                "gains_share": Heading(say("Levy on gains"), FINE),
                "contribution_share": Heading(say("Levy on contributions"), FINE),
            },
        ),
        "reserve_cohorts": TableLayout(say("Reserve by cohort")),
    },
    {
        "buffer_capital": Heading(say("Buffer capital"), MONEY),
        "multiple_of_payroll": Heading(say("Buffer capital"), PAYROLLS),
        "guaranteed_margin": Heading(say("Margin for guaranteed pensions"), FINE),
        "with_profits_margin": Heading(say("Margin with with-profits"), FINE),
        "levies": Heading(say("Value of the levies"), VALUE),
        "guarantee": Heading(say("Value of the guarantee"), VALUE),
        "cuts": Heading(say("Value of the cuts"), VALUE),
        "difference_standard_error": Heading(say("Standard error of levies less guarantee"), VALUE),
    },
)

_LOSSES = {
    "age": Heading(say("Age in the year of the shock"), AGE),
    "loss": Heading(say("Mean loss of pension"), FINE),
    "p": Heading(say("Loss of pension"), FINE),
}
_ABSORBED = {
    "members_loss": Heading(say("Members' loss of pension"), FINE),
    "buffer": Heading(say("Buffer fund's loss"), MONEY),
    "payout_fund": Heading(say("Payout fund's loss"), MONEY),
    "fund": Heading(say("Fund's loss"), MONEY),
    "sponsor": Heading(say("Sponsor's loss"), MONEY),
    "chance_of_call": Heading(say("Chance of a call on the sponsor"), CHANCE),
    "unshocked_chance_of_call": Heading(say("The same without the shock"), CHANCE),
}
STRESS = Layout(
    {
        "losses": TableLayout(say("Losses by age"), _LOSSES),
        "absorbed": TableLayout(say("Who bears the shock"), _ABSORBED),
        "losses_at_launch": TableLayout(say("Losses by age, at launch"), _LOSSES),
        "absorbed_at_launch": TableLayout(say("Who bears it, at launch"), _ABSORBED),
    },
    {
        "shock": Heading(say("Shock"), codes=codes.SHOCKS),
        "design": Heading(say("Design"), codes=lambda name: variant(name)[0]),
    },
)

HISTORY = Layout(
    {
        "cohorts": TableLayout(
            say("By year of retirement"),
            {
                "replacement_rate": Heading(say("Replacement rate"), OF_SALARY),
                "real_return": Heading(say("Real return on contributions"), RATE),
                "unlevelled_replacement_rate": Heading(
                    say("Replacement rate without levelling"), OF_SALARY
                ),
                "unlevelled_real_return": Heading(say("Real return without levelling"), RATE),
                "transfer": Heading(say("Added by levelling"), OF_BALANCE),
                "conversion_rate": Heading(
                    say("Yearly pension"), Unit(say("% of the balance"), ".2%")
                ),
                "filled_years": Heading(say("Years of the career that were filled in"), SPAN),
            },
        ),
        "years": TableLayout(
            say("The record"),
            {
                "inflation": Heading(say("Inflation"), RATE),
                "short_rate": Heading(say("Short rate"), RATE),
                "long_yield": Heading(say("Long yield"), RATE),
                "equity": Heading(say("Return on equities"), RATE),
                "bonds": Heading(say("Return on bonds"), RATE),
                "wage_growth": Heading(say("Wage growth"), RATE),
                "buffer": Heading(say("Buffer fund"), PAYROLLS),
                "fund": Heading(say("Fund's surplus"), PAYROLLS),
                "sponsor_call": Heading(say("Call on the sponsor"), PAYROLLS),
                "adjustment": Heading(say("Level of benefits"), RATIO),
                "cut": Heading(say("Cut in benefits"), SHARE),
            },
        ),
        "gaps": TableLayout(
            say("Gaps in the record"),
            {
                "series": Heading(say("Series"), codes=SERIES_NAMES),
                "from": Heading(say("First year"), WHOLE),
                "to": Heading(say("Last year"), WHOLE),
                "rule": Heading(say("What stands in")),
            },
        ),
    },
    {
        "year": Heading(say_in("history", "Year"), WHOLE),
        "retirement_year": Heading(say_in("history", "Year of retirement"), WHOLE),
    },
)
