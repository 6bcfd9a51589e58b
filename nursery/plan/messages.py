"""Pydantic's findings, as one error that names the key, the cause and the fix."""

import difflib
import re
from collections.abc import Iterable

from pydantic import ValidationError

from nursery.errors import InputError
from nursery.wording import listed, say, sentences

_FIXES = {
    "bool": say("Write true or false."),
    "string": say("Write text in quotes."),
    "dict": say("Write a table, as in {{ key = value }}."),
    "date": say("Write a date, as in 2026-03-31."),
    "list": say("Write a list, in square brackets."),
    "tuple": say("Write a list, in square brackets."),
    "model": say("Write a section, under a heading in square brackets."),
}


_NOT_MODELLED = {
    "tax(es|ed|able|ation)?|withholding|.*税.*": (
        say("tax"),
        say("Amounts are before tax. A yearly tax on assets can be added to the keys of [costs]."),
    ),
    "vest(ed|ing)?|forfeit(ure)?s?": (say("vesting"), say("A leaver keeps the whole benefit.")),
    "spous(es?|al)|survivors?|widow(er)?s?|reversionary|joint|dependants?|dependents?|遺族.*": (
        say("a pension for a spouse or survivor"),
        say("A family gets the balance, or what is left of the guarantee or the term."),
    ),
    "disab(led|ility)|invalidity|incapacity|ill_health|障害.*": (
        say("disability"),
        say("Those who stop work can be counted in members.leaving."),
    ),
    "transfers?_in|buy_?(in|out)|reinsurance": (
        say("a transfer of benefits from or to another plan or an insurer"),
        say("What members hold at launch can be given in members.census."),
    ),
    "(employe[er]|member|sponsor)s?_(contributions?|rate|share|match)|matching_contributions?": (
        say("who pays the contributions"),
        say("Give the employer's and the member's together in members.contribution_rate."),
    ),
    "admin(istration|istrative)?|expenses?|overheads?": (
        say("a fixed expense"),
        say("The keys of [costs] are yearly shares of assets, and can include one."),
    ),
    "fx|exchange_rate|currency_hedg(e|ing)|hedged_foreign": (
        say("an exchange rate or its hedging"),
        say("Foreign assets are in the plan's currency. For hedged ones, lower their volatility."),
    ),
    "property|real_estate|private_equity|alternatives?|infrastructure|corporate_bonds?": (
        say("that kind of asset"),
        say("The market has cash, government bonds, equities and foreign bonds."),
    ),
    "fat_tails?|jumps?|regimes?|skew(ness)?|kurtosis": (
        say("a return that is not lognormal"),
        say("Use `nursery stress`, or bring scenarios in scenarios.file."),
    ),
    "(actuarial|assumed|discount|technical|valuation)_(rate|interest)|予定利率": (
        say("a fixed valuation rate"),
        say("Liabilities are valued on each scenario's yield curve, which [market] describes."),
    ),
    "bankruptcy|insolvency|covenant|sponsor_default": (
        say("the sponsor's failure"),
        say("The sponsor always pays. `nursery size` shows how much it may be asked for."),
    ),
}
"""By whole words of a key: what the user was after, and what the model does in its place."""
_OTHER_NAMES = {
    "turnover|withdrawal|lapses?|attrition": "members.leaving",
    "(salary|pay)_(growth|increases?)|wage_increases?": "members.real_wage_growth",
    "commutation": "conversion.lump_sum",
    "cola|escalation": "conversion.indexation",
    "fees?|charges?": "costs.equity",
}
"""The profession's other words for what is modelled."""


def _holds(key: str, words: str) -> bool:
    return bool(re.search(f"(^|[._])({words})([._]|$)", re.sub(r"[-\s]", "_", key.lower())))


def _likeness(first: str, second: str) -> float:
    return difflib.SequenceMatcher(None, first, second).ratio()


def _nearest(key: str, keys: list[str]) -> str | None:
    """Names are compared without their sections, which would make any two keys of one alike."""
    section, _, name = key.lower().rpartition(".")

    def likeness(other: str) -> tuple[float, float]:
        own_section, _, own = other.rpartition(".")
        part = section == own_section and (_holds(own, re.escape(name)) or _holds(name, own))
        alike = max(_likeness(name, own), 0.75 * part)
        return alike - 0.1 * (section not in ("", own_section)), _likeness(key.lower(), other)

    best = max(keys, key=likeness, default=None)
    return best if best and likeness(best)[0] >= 0.7 else None


def not_modelled(key: str) -> InputError | None:
    """The error for a key whose subject the model leaves out."""
    for words, (subject, instead) in _NOT_MODELLED.items():
        if _holds(key, words):
            cause = say("{subject} is not modelled, so there is no such key", subject=subject)
            return InputError(cause, sentences(say("Remove it."), instead), place=key)
    return None


def unknown_key(key: str, known: Iterable[str]) -> InputError:
    """The error for a key that does not exist, suggesting one that does if it is near enough."""
    if error := not_modelled(key):
        return error
    keys = list(known)
    others = (own for words, own in _OTHER_NAMES.items() if own in keys and _holds(key, words))
    nearest = next(others, None) or _nearest(key, keys)
    fix = (
        say("Did you mean {key}?", key=nearest)
        if nearest
        else say("`nursery init` writes out every key.")
    )
    return InputError(say("there is no such key"), fix, place=key)


def explain(error: ValidationError, known: Iterable[str]) -> InputError:
    """The first problem in `error`. A misspelt key comes first, as it may cause the others."""
    problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    kind, context = problem["type"], problem.get("ctx", {})
    if kind == "extra_forbidden":
        return unknown_key(".".join(map(str, problem["loc"])), known)
    key, value = ".".join(map(str, problem["loc"][:2])), repr(problem["input"])[:80]
    if kind == "nursery":
        return InputError(context["cause"], context["fix"], place=key)
    if kind == "literal_error":
        choices = listed(re.split(", | or ", context["expected"].replace("'", '"')), "or")
        return InputError(
            say("{value} is not a choice here", value=value),
            say("Write {choices}.", choices=choices),
            place=key,
        )
    if kind == "string_too_long":
        fix = say("Write at most {most} characters.", most=context["max_length"])
    elif kind == "too_long":
        fix = say("Give at most {most} entries.", most=context["max_length"])
    elif kind in ("too_short", "string_too_short"):
        fix = say("Its length must be at least {least}.", least=context["min_length"])
    elif kind == "missing":
        fix = say("Give every entry that it needs.")
    elif kind.partition("_")[0] in _FIXES:
        fix = _FIXES[kind.partition("_")[0]]
    else:
        fix = say("{advice}.", advice=problem["msg"])
    return InputError(say("{value} cannot be used", value=value), fix, place=key)
