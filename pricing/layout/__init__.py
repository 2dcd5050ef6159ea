"""How a portfolio is laid out in arrays, so that each period is worked out only once.

    portfolio -> batches -> a leg table for each leg -> a stream for each leg table -> values

This example follows four made-up SOFR swaps all the way. A test runs it.

>>> from datetime import date
>>> import numpy as np
>>> from pricing import Portfolio, project, standard_conventions, standard_product
>>> from pricing.dates.days import to_date, to_dates
>>> from pricing.layout.batches import batches
>>> from pricing.layout.leg_tables import Window, leg_tables
>>> from pricing.layout.streams import streams
>>> from pricing.sample_market import sample_market
>>> conventions = standard_conventions()
>>> portfolio = Portfolio(
...     products=[standard_product(conventions, "USD-SOFR")],
...     product=[0, 0, 0, 0],
...     effective=["2027-03-15", "2027-03-15", "2027-09-15", "2027-03-15"],
...     maturity=["2030-03-15", "2029-03-15", "2030-03-15", "2030-03-15"],
...     notional=[1_000_000, 2_000_000, 1_000_000, -3_000_000],
...     rate=[0.04, 0.03, 0.05, 0.02],
... )

Batches
-------
A batch is the contracts that the same formulas can value. These four make one; a EURIBOR swap
would start another. The batch lists each distinct schedule once, and here there are three, since
the first and last contracts have the same dates. Inside `pricing` a date is a day number, counted
from 1970.

>>> (batch,) = batches(portfolio)
>>> for schedule, days in enumerate(zip(batch.effective, batch.maturity)):
...     print(schedule, *map(to_date, days))
0 2027-03-15 2029-03-15
1 2027-03-15 2030-03-15
2 2027-09-15 2030-03-15

A batch sorts its contracts by schedule, and `positions` says where each is in the portfolio. To
keep them easy to follow, this example prints them in the portfolio's order.

>>> in_order = np.argsort(batch.positions)
>>> batch.schedule[in_order].tolist()
[1, 0, 2, 1]

On each leg a contract has an "own rate": its fixed rate, or its spread. That is kept apart from
the periods, so that contracts at different rates can share them.

>>> [rates[in_order].tolist() for rates in batch.own_rates]
[[0.04, 0.03, 0.05, 0.02], [0.0, 0.0, 0.0, 0.0]]

Leg tables
----------
A leg table has a row for each period of one leg. The four fixed legs have eleven periods between
them, but they all roll on 15 March, so four rows are enough: three regular years, and the third
contract's stub. A `Window` could leave out the periods that have been paid.

>>> fixed_table, floating_table = leg_tables(batch, conventions, Window())
>>> periods = fixed_table.periods
>>> for row, days in enumerate(zip(periods.start, periods.end, periods.payment)):
...     print(row, *map(to_date, days), f"{periods.year_fraction[row] * 360:.0f}/360")
0 2027-03-15 2028-03-15 2028-03-17 366/360
1 2028-03-15 2029-03-15 2029-03-19 365/360
2 2029-03-15 2030-03-15 2030-03-19 365/360
3 2027-09-15 2028-03-15 2028-03-17 182/360

Spans
-----
A span is a range of those rows, from `start` to just before `stop`. Each schedule has one span for
its first stub and one for its regular periods. It would have a third if any schedule had a final
stub. So schedule 0 has no stub and rows 0 and 1, while schedule 2 has row 3 and then rows 1 and 2.

>>> stubs, regular = fixed_table.spans
>>> stubs.start.tolist(), stubs.stop.tolist()
([3, 3, 3], [3, 3, 4])
>>> regular.start.tolist(), regular.stop.tolist()
([0, 0, 1], [2, 3, 3])

Streams
-------
A stream is a leg table with a formula for what each row pays on one unit of notional, which is
`base + own rate * slope`. A fixed leg has no base, and its slope is the year fraction. A floating
leg's base is the index's interest, and it needs no slope while no contract has a spread.

>>> market = sample_market(date(2026, 12, 21), ["USD-SOFR"])
>>> fixed, floating = streams(portfolio, market.history, Window())
>>> amounts = fixed.amounts(market)
>>> amounts.base, amounts.slope.round(4).tolist()
(None, [1.0167, 1.0139, 1.0139, 0.5056])
>>> floating.amounts(market).base.shape, floating.amounts(market).slope
((4,), None)

`totals` adds up the rows of each span, and only then applies each contract's own rate and
notional. The third contract receives 1,000,000 * 5% * (182 + 365 + 365) / 360 in all.

>>> fixed.totals(amounts)[in_order].round(2).tolist()
[121777.78, 121833.33, 126666.67, -182666.67]

Values
------
A present value is the same total, with each row discounted first. `project` adds the streams up.

>>> def discount(days):
...     return market.discount("USD", to_dates(days))
>>> legs = [leg.present_values(leg.amounts(market), discount) for leg in (fixed, floating)]
>>> np.allclose(sum(legs)[in_order], project(portfolio, market).present_values())
True

Rows are always on an array's last axis. For a ladder, the curves gain axes in front for their
bumped quotes, and the same formulas then value every scenario at once.

Some legs cannot share rows, such as those with a step schedule or with several periods to a
payment. Each of their schedules gets one span of rows to itself. Where the own rate compounds,
contracts share rows only if they have the same rate too.
"""
