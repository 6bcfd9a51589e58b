"""How much buffer capital and risk margin? Each scenario has a need; the answer is a percentile."""
