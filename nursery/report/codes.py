"""Words for the codes in results' rows. CSV files and JSON keep the codes."""

from nursery.wording import say, say_in

TREATMENTS = {
    "settled": say("Settled"),
    "as paid": say("As paid"),
    "capital charged": say("Capital charged"),
    "buffer credited": say("Surplus credited"),
}
GROUPS = {
    "all": say("All members"),
    "present at launch": say("Present at launch"),
    "joiners": say("Joiners"),
}
SPREADS = {
    "best_less_worst": say("Best less worst"),
    "standard_deviation": say("Standard deviation"),
    "largest_step": say("Largest step"),
}
RISKS = {
    "rate_at_conversion": say("Rate at conversion"),
    "tracking_error": say("Tracking error"),
    "longevity": say("Longevity"),
    "costs": say("Costs"),
    "interaction": say("Interaction"),
    "total": say("Total"),
}
POLICIES = {
    "maintained": say("Maintained"),
    "floor": say_in("public", "Floor"),
    "no-floor": say("No floor"),
    "frozen": say("Frozen"),
}
ARRANGEMENTS = {
    "no swap": say("No swap"),
    "swap alone": say("The swap alone"),
    "swap and rule": say("The swap and the rule"),
}
STRATEGIES = {
    "rules": say("Rules"),
    "plain": say("Plain"),
    "benchmark": say("Benchmark"),
    "momentum alone": say("Momentum alone"),
    "yield alone": say("Yield alone"),
    "slope alone": say("Slope alone"),
}
BALANCE_SHEET = {
    "reserve": say("Reserve"),
    "contributions": say_in("public", "Contributions"),
    "benefits": say("Benefits"),
    "benefits for past service": say("Benefits for past service"),
    "benefits for future service": say("Benefits for future service"),
    "accrued-to-date balance": say("Accrued-to-date balance"),
    "open-fund balance": say("Open-fund balance"),
}
_FIFTHS = (
    say("lowest fifth"),
    say("second fifth"),
    say("middle fifth"),
    say("fourth fifth"),
    say("highest fifth"),
)
MARKETS = {str(fifth): fifth for fifth in _FIFTHS}
STATUSES = {"open": say("Still saving"), "retired": say("Retired at launch")}
STAGES = {
    "saving": say("Still saving"),
    "converted": say("At conversion"),
    "converted without levelling": say("At conversion, without levelling"),
}
KINDS = {
    "plan": say("Plan file"),
    **dict.fromkeys(("dc", "cash_balance", "db", "best_dc"), say("Built-in rival")),
}
COSTS = {
    "contributions": say("Contributions"),
    "opening_capital": say("Opening capital"),
    "top_ups": say("Top-ups"),
    "owed_at_horizon": say("Deficit at the horizon"),
    "gross_cost": say("Gross cost"),
    "surplus_at_horizon": say("Surplus left"),
    "net_cost": say("Net cost"),
}
SHOCKS = {
    "crash": say("Equities"),
    "rate_fall": say("Yields"),
    "inflation": say("Prices"),
    "longevity": say("Death rates"),
}
