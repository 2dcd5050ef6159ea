"""The demo borrows the calendar of the move from Fed Funds to SOFR. All its figures are made up."""

from datetime import date

ELECTION_CUTOFF = date(2020, 9, 4)
PORTFOLIO_DATE = date(2020, 10, 14)
FROZEN_DATE = date(2020, 10, 15)
VALUATION_DATE = date(2020, 10, 16)
EFFECTIVE_DATE = date(2020, 10, 19)
PAYMENT_DATE = date(2020, 10, 20)

MARKET_DAYS = (PORTFOLIO_DATE, FROZEN_DATE, VALUATION_DATE, EFFECTIVE_DATE, PAYMENT_DATE)
FIRST_FIXING = date(2019, 6, 3)
