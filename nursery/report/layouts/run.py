"""The headings of a run's tables."""

from nursery.report.layouts import (
    AGE,
    CHANCE,
    MONEY,
    OF_BALANCE,
    OF_SALARY,
    PEOPLE,
    RATE,
    SHARE,
    SPAN,
    VALUE,
    WHOLE,
    YEARS,
    Heading,
    Layout,
    TableLayout,
    Unit,
)
from nursery.wording import say

_FLOWS = {
    "contributions": say("Contributions"),
    "levelling": say("Levelling at conversion"),
    "top_ups": say("Sponsor's top-ups"),
    "conversions": say("Balances converted"),
    "deficits": say("Deficits made good"),
    "pensions": say("Pensions"),
    "returns": say("Investment returns"),
    "costs": say("Investment costs"),
    "losses_below_zero": say("Losses below zero"),
    "rescues": say("Sponsor's top-ups at the year's end"),
    "levies": say("Levies for the reserve"),
    "death_benefits": say("Death benefits"),
    "buffer_interest": say("Interest on the buffer"),
    "payout_returns": say("Returns of the payout fund"),
    "payout_costs": say("Costs of the payout fund"),
    "guarantee_benefits": say("Guaranteed pensions paid on death"),
    "leaver_benefits": say("Leavers' benefits"),
    "lump_sums": say("Lump sums"),
    "special_contributions": say("Special contributions"),
    "risk_contributions": say("Risk contributions"),
    "releases": say("Released to the sponsor"),
}
PARTIES = {
    "members": say("Members"),
    "sponsor": say("Sponsor"),
    "managers": say("Managers"),
    "market": say("Market"),
    "insurer": say("Insurer"),
    "accounts": say("Accounts"),
    "buffer": say("Buffer fund"),
    "payout": say("Payout fund"),
    "fund": say("Fund"),
}
_ROLLED = {
    "opening": Heading(say("Assets at the start"), MONEY),
    **{flow: Heading(words, MONEY) for flow, words in _FLOWS.items()},
    "inflation": Heading(say("Lost to inflation"), MONEY),
    "closing": Heading(say("Assets at the end"), MONEY),
}
_FACTOR = Unit(say("per 1 of yearly pension"), ".4f")
_LEVEL = Unit(say("unadjusted = 1"), ".3f")
_DEATHS = Unit(say("chance of death in a year"), ".6f")

RUN = Layout(
    {
        "cohorts": TableLayout(
            say("Pensions by cohort"),
            {
                "p": Heading(say("Replacement rate"), OF_SALARY),
                "mean": Heading(say("Replacement rate: mean"), OF_SALARY),
                "unlevelled_p": Heading(say("Without levelling"), OF_SALARY),
                "pension_p": Heading(say("First yearly pension"), MONEY),
                "pooling_age_male": Heading(say("Men's pension is guaranteed to age"), AGE),
                "pooling_age_female": Heading(say("Women's pension is guaranteed to age"), AGE),
            },
        ),
        "distribution": TableLayout(
            say("Spread of pensions"),
            {
                "from": Heading(say("Replacement rate from"), OF_SALARY),
                "to": Heading(say("Replacement rate up to"), OF_SALARY),
                "share": Heading(say("Scenarios in the band"), CHANCE),
                "levelled": Heading(say("With levelling"), CHANCE),
                "unlevelled": Heading(say("Without levelling"), CHANCE),
            },
        ),
        "glide_path": TableLayout(
            say("Glide path"),
            {
                "age": Heading(say("Age"), AGE),
                "risk_aversion": Heading(say("Risk aversion"), Unit(style=".2f")),
                "speculative": Heading(say("Speculative part"), OF_BALANCE),
                "hedging": Heading(say("Hedging part"), OF_BALANCE),
                "borrowed": Heading(say("Borrowed"), OF_BALANCE),
                "asset": Heading(say("Asset"), OF_BALANCE),
            },
        ),
        "lending": TableLayout(
            say("Lending by age"),
            {
                "age": Heading(say("Age"), AGE),
                "balances": Heading(say("Balances"), MONEY),
                "borrowed": Heading(say("Borrowed"), MONEY),
                "lent": Heading(say("Lent"), MONEY),
            },
        ),
        "accounts": TableLayout(
            say("Accounts"),
            {
                "members": Heading(say("Members with an account"), PEOPLE),
                "mean_balances": Heading(say("Mean balances"), MONEY),
                "mean_lent": Heading(say("Mean amount lent"), MONEY),
                "mean_costs_saved": Heading(say("Mean costs saved by lending"), MONEY),
                "chance_of_rationing": Heading(say("Chance that loans are rationed"), CHANCE),
            },
        ),
        "collar": TableLayout(
            say("Floors and caps"),
            {
                "deferred": Heading(say("Deferred members")),
                "conversion_age": Heading(say("Age at conversion"), AGE),
                "put": Heading(say("Value of the floor"), VALUE),
                "call": Heading(say("Value of the cap"), VALUE),
                "account_value": Heading(say("Value of the account"), VALUE),
                "highest_fair_floor": Heading(say("Highest fair floor"), RATE),
                "held": Heading(say("Held at the risk-free return")),
            },
        ),
        "cap_against_floor": TableLayout(say("Cap against floor")),
        "buffer": TableLayout(
            say("Buffer fund"),
            {
                "p": Heading(say("Buffer fund"), MONEY),
            },
        ),
        "payout": TableLayout(
            say("Payout fund"),
            {
                "p": Heading(say("Funding ratio"), SHARE),
            },
        ),
        "fund": TableLayout(
            say("Funding"),
            {
                "p": Heading(say("Funding ratio"), SHARE),
            },
        ),
        "adjustment": TableLayout(
            say("Adjustments"),
            {
                "p": Heading(say("Level of benefits"), _LEVEL),
                "increase_p": Heading(say("Change in the year"), RATE),
                "real_p": Heading(say("Level in launch prices"), _LEVEL),
                "valuation_rate_p": Heading(say("Valuation rate"), RATE),
                "funding_p": Heading(say("Funding ratio"), SHARE),
                "mean_assets": Heading(say("Mean assets at the end"), MONEY),
                "chance_of_cut_so_far": Heading(say("Chance of a cut by then"), CHANCE),
            },
        ),
        "cuts": TableLayout(
            say("Cuts in benefits"),
            {
                "years": Heading(say("Horizon"), SPAN),
                "mean_if_cut": Heading(say("Mean deepest cut, when there is one"), SHARE),
                "cut_p": Heading(say("Deepest cut"), SHARE),
                "chance_of_fall": Heading(say("Chance that benefits fall in some year"), CHANCE),
            },
        ),
        "pooling": TableLayout(
            say("Pooling age"),
            {
                "age": Heading(say("Pooling age"), AGE),
                "spending_improvement": Heading(say("Spending improvement"), SHARE),
                "lost_control": Heading(say("Lost control"), SHARE),
                "residual": Heading(say("Improvement less loss"), SHARE),
            },
        ),
        "ledger": TableLayout(
            say("Ledger"),
            {
                "flow": Heading(say("Flow"), codes=_FLOWS),
                "payer": Heading(say("Payer"), codes=PARTIES),
                "receiver": Heading(say("Receiver"), codes=PARTIES),
                "mean_total": Heading(say("Mean total"), MONEY),
            },
        ),
        "assumptions": TableLayout(
            say("Assumptions"),
            {
                "assumption": Heading(say("Assumption")),
                "value": Heading(say("Value")),
            },
        ),
        "public": TableLayout(
            say("With the public pension"),
            {
                "public_p": Heading(say("Public pension"), OF_SALARY),
                "nursery_p": Heading(say("The plan's pension"), OF_SALARY),
                "total_p": Heading(say("Both pensions"), OF_SALARY),
                "chance_below_target": Heading(say("Chance of less than the target"), CHANCE),
                "mean_lost_to_slide": Heading(say("Mean loss to the slide"), OF_SALARY),
                "extra_contribution": Heading(
                    say("Extra contribution to make up for it"), Unit(say("% of salary"), ".2%")
                ),
                "mean_basic": Heading(say("Mean basic pension"), OF_SALARY),
                "mean_related": Heading(say("Mean earnings-related pension"), OF_SALARY),
                "chance_below_half": Heading(
                    say("Chance that the official rate has been below 50%"), CHANCE
                ),
                "chance_empty": Heading(say("Chance that an account has been empty"), CHANCE),
            },
        ),
        "cash_flows": TableLayout(
            say("Cash flows"),
            {
                "actives": Heading(say("Active members"), PEOPLE),
                "deferred": Heading(say("Deferred members"), PEOPLE),
                "entrants": Heading(say("Entrants"), PEOPLE),
                "leavers": Heading(say("Leavers"), PEOPLE),
                "retirements": Heading(say("Retirements"), PEOPLE),
                "salaries": Heading(say("Salaries"), MONEY),
                "sponsor_payments": Heading(say("Sponsor's further payments"), MONEY),
                "sponsor_receipts": Heading(say("Paid back to the sponsor"), MONEY),
                **{flow: Heading(words, MONEY) for flow, words in _FLOWS.items()},
                "assets": Heading(say("Assets at the end"), MONEY),
            },
        ),
        "accounts_roll_forward": TableLayout(say("Accounts rolled forward"), _ROLLED),
        "buffer_roll_forward": TableLayout(say("Buffer rolled forward"), _ROLLED),
        "payout_roll_forward": TableLayout(say("Payout fund rolled forward"), _ROLLED),
        "fund_roll_forward": TableLayout(say("Fund rolled forward"), _ROLLED),
        "annuity_factors": TableLayout(
            say("Annuity factors"),
            {
                "conversion_age": Heading(say("Age at conversion"), AGE),
                "year": Heading(say("Year of conversion"), WHOLE),
                "life_expectancy": Heading(say("Expectation of life"), YEARS),
                "guaranteed_years": Heading(say("Payments guaranteed"), SPAN),
                "certain": Heading(say("Value of guaranteed payments"), _FACTOR),
                "life": Heading(say("Value of later payments, for life"), _FACTOR),
                "factor": Heading(say("Annuity factor"), _FACTOR),
            },
        ),
        "mortality": TableLayout(
            say("Mortality rates"),
            {
                "age": Heading(say("Age"), AGE),
                "launch_male": Heading(say("Men, in the launch year"), _DEATHS),
                "launch_female": Heading(say("Women, in the launch year"), _DEATHS),
                "headline_male": Heading(say("Men of the headline cohort"), _DEATHS),
                "headline_female": Heading(say("Women of the headline cohort"), _DEATHS),
                "last_male": Heading(say("Men of the last cohort"), _DEATHS),
                "last_female": Heading(say("Women of the last cohort"), _DEATHS),
            },
        ),
    },
    {
        "chance_of_floor": Heading(say("Chance that the floor applies"), CHANCE),
        "chance_of_cap": Heading(say("Chance that the cap applies"), CHANCE),
        "expected_return": Heading(say("Expected real return"), RATE),
        "expected_return_given_up": Heading(say("Expected return given up"), RATE),
        "chance_of_call": Heading(say("Chance of a call on the sponsor"), CHANCE),
        "chance_of_call_so_far": Heading(say("Chance of a call by then"), CHANCE),
        "mean_call_if_called": Heading(say("Mean call, when there is one"), MONEY),
        "mean_liabilities": Heading(say("Mean liabilities"), MONEY),
        "chance_of_top_up_so_far": Heading(say("Chance of a top-up by then"), CHANCE),
        "mean_top_up": Heading(say("Mean top-up"), MONEY),
        "mean_bonus_rate": Heading(say("Mean change in variable pensions"), RATE),
    },
    headlines={
        "cohort.age": Heading(say("Age at launch of the headline cohort"), AGE),
        "replacement_rate.p50": Heading(
            say("Its first pension over its final salary: the median"), SHARE
        ),
        "replacement_rate.p5": Heading(say("In the bad case, 1 scenario in 20"), SHARE),
        "replacement_rate.p95": Heading(say("In the good case, 1 scenario in 20"), SHARE),
        "pension.p50": Heading(
            say("Its median first yearly pension, if no lump sum is taken"), MONEY
        ),
        "terms.floor": Heading(say("Its floor, as a yearly return"), RATE),
        "terms.cap": Heading(say("Its cap, as a yearly return"), RATE),
        "adjustment.chance_of_cut": Heading(
            say("Chance that benefits are cut at some time"), CHANCE
        ),
        "payroll": Heading(say("Payroll at launch"), MONEY),
        "opening_capital": Heading(say("The sponsor's opening capital"), MONEY),
        "chance_of_any_call": Heading(
            say("Chance that the sponsor is called on at some time"), CHANCE
        ),
    },
)
