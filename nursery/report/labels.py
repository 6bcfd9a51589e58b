"""The names by which people know mechanisms, parties and the lines of their accounts.

A design with a fund, a line or a variant of its own adds its name here. Until then the reports use
the name in its tables.
"""

from nursery.plan.designs import DESIGNS
from nursery.report import style
from nursery.report.text import heading
from nursery.wording import recognised, say

MECHANISMS = {
    "glide_path": (say("Glide path"), say("The glide path"), style.SKY),
    "lending": (say("Lending"), say("Lending"), style.GREEN),
    "levelling": (say("Levelling"), say("Levelling"), style.BLUE),
    "formula": (say("Benefit formula"), say("The benefit formula"), style.BLUE),
    "sharing": (say("Sharing"), say("Sharing"), style.BLUE),
    "risk_margin": (say("Risk margin"), say("The risk margin"), style.ORANGE),
    "with_profits": (say("With-profits"), say("With-profits"), style.PURPLE),
    "costs": (say("Costs"), say("Costs"), style.GREY),
    "all": (say("Whole plan over individual DC"), say("The whole plan"), style.RED),
}
"""Each as a label and as the subject of a sentence, and its colour."""
PARTIES = {
    "members": (say("Members"), say("The membership"), style.BLUE),
    "buffer": (say("Buffer"), say("The buffer"), style.SKY),
    "payout": (say("Payout fund"), say("The payout fund"), style.GREY),
    "payout_fund": (say("Payout fund"), say("The payout fund"), style.GREY),
    "fund": (say("Fund"), say("The fund"), style.SKY),
    "sponsor": (say("Sponsor"), say("The sponsor"), style.RED),
    "insurer": (say("Insurer"), say("The insurer"), style.PURPLE),
    "managers": (say("Managers"), say("The managers"), style.ORANGE),
}
_ITEMS = {
    "total": say("Total"),
    "releases": say("Surplus released"),
    "risk_contributions": say("Risk contributions"),
    "special_contributions": say("Special contributions"),
    "net": say("Net"),
    "longevity": say("Longevity"),
}
_ENDINGS = {
    "_left": say("Left at the horizon"),
    "_costs": say("Charges"),
    "_capital": say("Opening capital"),
    "_top_ups": say("Top-ups"),
}
VARIANTS = {
    "plan": (say("The plan"), style.BLUE, "solid"),
    "without_lifecycle": (say("Without lifecycle"), style.RED, "dash"),
    "without_lending": (say("Without lending"), style.GREEN, "dot"),
    "without_levelling": (say("Without levelling"), style.ORANGE, "dash"),
    "with_profits": (say("With-profits"), style.PURPLE, "dot"),
    "guaranteed": (say("Guaranteed pensions"), style.PURPLE, "dot"),
}
"""The designs of a stress test, each with its colour and its kind of line."""
THIS, PINNED = say("This design"), say("Pinned design")


def design_name(name: str) -> str:
    """A name from a table: translatable again if it is one of ours, and else the user's own."""
    ours = (*(kind.name for kind in DESIGNS.values()), say("Best DC"), THIS, PINNED)
    return recognised(name, *ours)


def _named(name: str) -> tuple[str, str, str]:
    return MECHANISMS.get(name) or PARTIES.get(name) or (heading(name), heading(name), style.BLUE)


def label(name: str) -> str:
    return _ITEMS.get(name) or _named(name)[0]


def subject(name: str) -> str:
    return _named(name)[1]


def colour(name: str) -> str:
    return _named(name)[2]


def item_label(party: str, item: str) -> str:
    """A line of a party's account, such as the sponsor's "buffer_top_ups"."""
    for ending, what in _ENDINGS.items():
        if item.endswith(ending):
            fund = item.removesuffix(ending)
            if fund == party:
                return what
            where = say("Accounts") if fund == "account" else label(fund)
            return say("{fund}: {item}", fund=where, item=what)
    return label(item)


def variant(name: str) -> tuple[str, str, str]:
    return VARIANTS.get(name) or (heading(name), style.GREY, "dash")
