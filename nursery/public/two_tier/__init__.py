"""Japan's public pension under the law of 2024: a basic and an earnings-related tier.

A small cohort model gives a driver for each cash flow, and one published outlook fixes a factor
for each flow and year. Any other case is that factor times its own driver, with the slides solved
afresh. Years are fiscal years, and money is in trillions of nominal yen.
"""
