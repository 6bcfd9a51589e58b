"""The risk-sharing mechanisms, each with its parameters, mathematics and yearly step."""
