"""Rule-based rebalancing, tested on past returns: Muralidhar (2007), section 5."""
