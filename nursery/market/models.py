"""The market models that a plan can choose from."""

from nursery.market.flat import FlatMarket
from nursery.market.gaussian import GaussianMarket

Market = GaussianMarket | FlatMarket
