"""The assets as people call them."""

from nursery.wording import say


def asset_words(asset: str) -> str:
    """Empty for a name that is no asset's."""
    years = asset.partition("_")[2]
    return {
        "cash": say("Cash"),
        "equity": say("Equities"),
        "domestic_equity": say("Domestic equities"),
        "foreign_equity": say("Foreign equities"),
        "foreign_bonds": say("Foreign bonds"),
        f"bond_{years}": say("{years}-year bonds", years=years),
        f"linker_{years}": say("{years}-year index-linked bonds", years=years),
    }.get(asset, "")
