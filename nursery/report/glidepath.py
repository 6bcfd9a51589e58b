"""The tables that `nursery glidepath` prints."""

from collections.abc import Iterator

import pandas as pd

from nursery.designs.nursery.glidepath import GlidePathResult
from nursery.market.assets import asset_words
from nursery.report.text import Column
from nursery.wording import say


def tables(result: GlidePathResult) -> Iterator[tuple[str, pd.DataFrame, dict[str, Column]]]:
    """Each one's title, rows and columns."""
    columns = {"age": Column(say("Age"), "d")}
    held = (str(asset) for asset in result.weights if result.weights[asset].any())
    columns |= {asset: Column(asset_words(asset), ".1%") for asset in held}
    columns |= {
        "hedging": Column(say("Hedging"), ".1%"),
        "borrowed": Column(say("Borrowed"), ".1%"),
    }
    if result.loans is not None:
        columns |= {
            "lent": Column(say("Lent"), ".1%"),
            "contributions_to_come": Column(say("To come / balance"), ".1f"),
        }
    yield say("Shares of the balance"), result.table(), columns

    if result.loans is not None and len(loans := result.loans):
        ranges = {
            side: loans[f"{side}_from"].astype(str) + "-" + loans[f"{side}_to"].astype(str)
            for side in ("lenders", "borrowers")
        }
        yield (
            say(
                "Who lends what, at median balances. The gain is in a joiner's "
                "certainty-equivalent pension, were 1% more of the plan's assets there to lend."
            ),
            loans.assign(
                **ranges, asset=pd.Series(map(asset_words, loans["asset"]), loans.index, object)
            ),
            {
                "asset": Column(say("Asset")),
                "share_of_assets": Column(say("Share of the plan's assets"), ".1%"),
                "lenders": Column(say("Lenders' ages")),
                "borrowers": Column(say("Borrowers' ages")),
                "gain_from_more": Column(say("Gain from more"), "+.2%"),
            },
        )
    if result.limits is not None and len(result.limits):
        yield (
            say(
                "What each limit costs: the change in a joiner's certainty-equivalent pension "
                "without it, estimated at median balances and long-run premia."
            ),
            result.limits,
            {
                "key": Column(say("Key")),
                "changed_to": Column(say("Changed to")),
                "gain": Column(say("Joiner's gain"), "+.1%"),
                "worst_loss": Column(say("Worst loss from lending"), ".1%"),
            },
        )
