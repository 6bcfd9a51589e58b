"""Whether members would rather have the plan than individual DC, and which of them would not."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nursery.analysis.fairness import FairnessResult
from nursery.designs.nursery.joining import YIELD_TERM
from nursery.report import codes
from nursery.report.cohorts import NEGLIGIBLE, clear, cohort, cohorts
from nursery.report.fairness import charts
from nursery.report.labels import label, subject
from nursery.report.page import Board, Section, Topic
from nursery.report.terms import welfare_basis
from nursery.report.text import Column, percent, signed
from nursery.wording import Text, say, say_in, sentences


def settled(result: FairnessResult) -> pd.DataFrame:
    """The headline gains by mechanism: over all cohorts, with the sponsor's money settled."""
    table = result.tables["mechanisms"]
    rows = table[(table["cohorts"] == "all") & (table["treatment"] == "settled")]
    return rows.set_index("mechanism")


def _treated(result: FairnessResult) -> pd.DataFrame:
    """The rows of the first mechanism whose gain depends on the treatment; none if none does."""
    table = result.tables["mechanisms"]
    ranges = table[table["cohorts"] == "all"].groupby("mechanism", sort=False)["gain"].agg(np.ptp)
    return table[table["mechanism"].isin(ranges.index[ranges > NEGLIGIBLE][:1])]


def _effect(name: str, gain: float, error: float) -> Text:
    fields = {"mechanism": subject(name), "change": percent(abs(gain), 2)}
    if not abs(gain) > max(2 * error, NEGLIGIBLE):
        return say("{mechanism} has no clear effect.", **fields)
    if gain > 0:
        return say("{mechanism} raises it by {change}.", **fields)
    return say("{mechanism} lowers it by {change}.", **fields)


def answer(result: FairnessResult) -> Text:
    """The mean gain over individual DC, and each mechanism's part in it."""
    rows = settled(result)
    whole = say(
        "At a risk aversion of {aversion:g}, the plan's certainty-equivalent pension is {gain} "
        "against individual DC with an annuity at the bare market price, on average over the "
        "members of all cohorts (standard error {error}).",
        aversion=result.headlines["risk_aversion"],
        gain=signed(rows["gain"]["all"], 2),
        error=percent(rows["standard_error"]["all"], 2),
    )
    effects = {
        str(name): _effect(str(name), row["gain"], row["standard_error"])
        for name, row in rows.drop("all").iterrows()
    }
    glide = None
    if effects.pop("glide_path", None):
        glide = say(
            "That DC has the plan's glide path, which is worth {gain} against holding its mean "
            "portfolio at every age.",
            gain=signed(rows["gain"]["glide_path"], 2),
        )
    return sentences(whole, *effects.values(), glide)


def _treatments(result: FairnessResult) -> Text:
    if (rows := _treated(result)).empty:
        return sentences()
    gains = rows.set_index(["cohorts", "treatment"])["gain"].map(signed)
    choice = say(
        "In that mean, members are charged for the sponsor's capital and top-ups, and credited "
        "with the surplus left at the end. {mechanism} is worth {credited} with the credit alone, "
        "{charged} with the charge alone, and {paid} with neither, which is as pensions are paid.",
        mechanism=subject(rows["mechanism"].iloc[0]),
        credited=gains["all", "buffer credited"],
        charged=gains["all", "capital charged"],
        paid=gains["all", "as paid"],
    )
    if rows["cohorts"].nunique() < 3:
        return choice
    groups = say(
        "With both, it is worth {present} to members present at launch and {joiners} to joiners.",
        present=gains["present at launch", "settled"],
        joiners=gains["joiners", "settled"],
    )
    return sentences(choice, groups)


def gains_and_losses(result: FairnessResult) -> Text:
    """The headline cohort, the mean and the worst-off, all on pensions as paid."""
    plan, table = result.plan, result.tables["welfare"].dropna(subset="all")
    if table.empty:
        return sentences()
    worst, age = result.headlines["worst_cohort"], result.headlines["reference_age"]
    means = result.tables["mechanisms"].set_index(["mechanism", "cohorts", "treatment"])["gain"]
    if np.ptp(table["all"]) < NEGLIGIBLE:
        gain = signed(worst["gain"])
        return say(
            "As pensions are paid, it is {gain} against that DC for every cohort.", gain=gain
        )
    told = [
        say(
            "As pensions are paid, the plan is {own} against that DC for {cohort}, and {mean} on "
            "average. The worst-off are {worst}, at {gain}.",
            own=signed(result.tables["welfare"].set_index("age")["all"][age]),
            cohort=cohort(plan, age),
            mean=signed(means["all", "all", "as paid"]),
            worst=cohort(plan, worst["age"]),
            gain=signed(worst["gain"]),
        )
    ]
    if len(losers := clear(table, "all", -1)):
        told.append(
            say(
                "DC is clearly better for {count} of {total} cohorts: {cohorts}.",
                count=len(losers),
                total=len(table),
                cohorts=cohorts(plan, losers["age"]),
            )
        )
    else:
        told.append(say("DC is clearly better for no cohort."))
    if "levelling" in table and len(losers := clear(table, "levelling", -1)):
        told.append(
            say(
                "Levelling itself leaves {count} of the cohorts worse off: {cohorts}. It costs "
                "{worst} the most, {loss}.",
                count=len(losers),
                cohorts=cohorts(plan, losers["age"]),
                worst=cohort(plan, losers["age"].iloc[0]),
                loss=percent(-losers["levelling"].iloc[0]),
            )
        )
    return sentences(*told)


def _findings(result: FairnessResult) -> list[str]:
    return [
        Board.ANSWER(answer(result)),
        Board.ANSWER(_treatments(result)),
        Board.GAINS(gains_and_losses(result)),
        welfare_basis(result.plan),
    ]


def _figures(result: FairnessResult) -> Iterator[tuple[str, str]]:
    yield (
        signed(settled(result)["gain"]["all"]),
        say(
            "mean certainty-equivalent pension against DC with no annuity margin, with the "
            "sponsor's money settled"
        ),
    )
    worst = result.headlines["worst_cohort"]
    if np.ptp(result.tables["welfare"]["all"].fillna(worst["gain"])) >= NEGLIGIBLE:
        name = cohort(result.plan, worst["age"])
        yield signed(worst["gain"]), say("for the worst-off, {cohort}, as paid", cohort=name)


def _sections(result: FairnessResult) -> Iterator[Section]:
    rows, welfare = settled(result), result.tables["welfare"]
    names = [str(name) for name in rows.index]
    steps = say("Mechanisms are switched on in the order of the table.")
    yield Section(
        say("Each generation's welfare against individual DC"),
        sentences(
            say(
                "The certainty-equivalent pension is the sure, index-linked pension that a member "
                "would take in place of the plan's. The chart shows pensions as paid. The table is "
                "the mean over members, with the sponsor's money settled."
            ),
            steps if len(names) > 1 else None,
            say("The payout fund's surplus is not credited to members.")
            if "risk_margin" in names
            else None,
        ),
        [charts.welfare_chart(welfare, [name for name in names if name in welfare])],
        rows.assign(name=pd.Series([label(name) for name in names], rows.index, object)),
        {
            "name": Column(say("Mechanism")),
            "gain": Column(say_in("welfare", "Gain"), ".2%"),
            "standard_error": Column(say("Standard error"), ".2%"),
        },
    )
    if len(treated := _treated(result)):
        yield Section(
            say("The gain depends on whose money the fund is"),
            say(
                "{mechanism} is shown with members charged for the sponsor's capital and top-ups, "
                "credited with the surplus left at the horizon, both (settled) or neither (as "
                "paid). Each is done at market value, in proportion to pensions. Whiskers are two "
                "standard errors.",
                mechanism=subject(treated["mechanism"].iloc[0]),
            ),
            [charts.treatments_chart(treated)],
        )


def _later_joiners(result: FairnessResult) -> pd.DataFrame:
    table = result.tables["welfare"].dropna(subset="at_entry")
    return table[table["age"] < result.plan.members.entry_age]


def price_of_entry_terms(result: FairnessResult) -> Text | None:
    """What later joiners gain in welfare by terms set at entry, over terms fixed at launch."""
    if (later := _later_joiners(result)).empty:
        return None
    worst = later.iloc[int(later["at_entry"].argmin())]
    return say(
        "Terms set at entry deny each joiner that value, and leave them with the luck of that "
        "day's yields. Against terms fixed at launch, they change later joiners' "
        "certainty-equivalent pension by {mean} on average: from {low} for {worst} to {high} at "
        "best.",
        mean=signed(np.expm1(np.average(np.log1p(later["at_entry"]), weights=later["members"]))),
        low=signed(worst["at_entry"]),
        worst=cohort(result.plan, worst["age"]),
        high=signed(later["at_entry"].max()),
    )


def _typical_joiner(table: pd.DataFrame) -> Text | None:
    """Expected yields may lie far from those that priced the collar, and that is not luck."""
    middle = table.iloc[[len(table) // 2]]
    value = percent(abs(middle["launch_value"].iloc[0]))
    if len(clear(middle, "launch_value", 1)):
        return say(
            "Even in the middle fifth the fixed collar is worth {value}, at the buffer's expense. "
            "So terms set at entry cost a typical joiner too, and not only an unlucky one.",
            value=value,
        )
    if len(clear(middle, "launch_value", -1)):
        return say("In the middle fifth the fixed collar costs a joiner {value}.", value=value)
    return None


def _joining_findings(result: FairnessResult) -> Iterator[str]:
    table = result.tables["joining"]
    best = table.iloc[int(table["launch_value"].argmax())]
    values = say(
        "To someone who joins in {year} with real yields in their {fifth}, a collar fixed at "
        "launch is worth {fixed} of the account at market prices (standard error {error}), and one "
        "set at entry {at_entry}.",
        year=best["entry_year"],
        fifth=codes.MARKETS[best["market"]],
        fixed=percent(best["launch_value"]),
        error=percent(best["launch_value_standard_error"]),
        at_entry=percent(best["at_entry_value"]),
    )
    own = (
        say('This plan fixes it at launch; levelling.pricing = "at-entry" changes that.')
        if result.plan.levelling.pricing == "launch"
        else say("This plan sets it at entry.")
    )
    yield sentences(values, _typical_joiner(table), own, price_of_entry_terms(result))


def _joining_sections(result: FairnessResult) -> Iterator[Section]:
    table, later = result.tables["joining"], _later_joiners(result)
    yield Section(
        say("Choosing when to join"),
        say(
            "For a member who joins in {year}, by the {term}-year real yield then. Terms fixed at "
            "launch are fair only at that day's prices, and are worth more to a member if yields "
            "turn out lower. Whiskers are two standard errors. Setting terms at entry ends that, "
            "and the second chart shows what it does to later joiners' welfare.",
            year=table["entry_year"].iloc[0],
            term=YIELD_TERM,
        ),
        [charts.joining_chart(table), charts.at_entry_chart(later)],
    )


WELFARE = Topic("mechanisms", _findings, _figures, _sections)
JOINING = Topic("joining", _joining_findings, sections=_joining_sections)
