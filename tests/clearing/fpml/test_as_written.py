"""Messages as people write them: redundant terms, weekly periods and clipped dates."""

import re
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest

from backoffice.errors import Conflict, Refusal
from backoffice.loading import load_records
from backoffice.tables import Source
from clearing import fpml
from clearing.fpml.intake import register
from clearing.models import Trade
from clearing.operations.registration import register_trades
from clearing.operations.terms import terms_id
from clearing.rules.tickets import portfolio_of
from pricing import Market, Stub, periods, project, standard_product
from pricing.sample_market import required_indices, sample_fixings, sample_quotes
from tests.clearing.fpml.test_terms import (
    AFTER_INDEX,
    CONVENTIONS,
    DECLARED,
    INITIAL_RATE,
    LATE_START,
    LIBOR,
    STUB_RATE,
    deal_of,
    first_paid,
)
from tests.support.books import ticket
from tests.support.fpml import before, example


def xml(tag, *content):
    return f"<{tag}>{''.join(map(str, content))}</{tag}>"


def tenor(text):
    return xml("periodMultiplier", text[:-1]) + xml("period", text[-1])


def initially(tag, value, *steps):
    listed = (xml("step", xml("stepDate", day), xml("stepValue", to)) for day, to in steps)
    return xml(tag, xml("initialValue", value), *listed)


def fixed_stub(end, *terms):
    return before("</swapStream></swap>", xml("stubCalculationPeriodAmount", xml(end, *terms)))


def floating_stub(*terms):
    rate = xml("floatingRate", "<floatingRateIndex>", *terms)
    return before("</swapStream>", xml("stubCalculationPeriodAmount", xml("initialStub", rate)))


def in_dates(tag, *content):
    return before("<calculationPeriodFrequency>", xml(tag, *content), 2)


def in_rate(*content):
    return before(AFTER_INDEX, "".join(content))


def compounding(method, legs=1):
    return before("</calculation>", xml("compoundingMethod", method), legs)


def money(tag, amount, currency="USD"):
    return xml(tag, xml("currency", currency), xml("amount", amount))


def fixing_offset(tag, days, kind="Business"):
    rule = xml("businessDayConvention", "NONE")
    centres = xml("businessCenters", xml("businessCenter", "GBLO"))
    return before("<fixingDates>", xml(tag, tenor(f"{days}D"), xml("dayType", kind), rule, centres))


def step_parameters(amount):
    dates = xml("firstNotionalStepDate", "2021-10-16") + xml("lastNotionalStepDate", "2022-04-16")
    terms = xml("stepFrequency", tenor("6M")), dates, xml("notionalStepAmount", amount)
    return before("</notionalSchedule>", xml("notionalStepParameters", *terms), 2)


def on_day(tag, day):
    return xml(tag, xml("unadjustedDate", day))


def rolls(text):
    return "<rollConvention>16", f"<rollConvention>{text}"


def running(start, end):
    return ("2020-10-16", start), ("2022-10-16", end)


NOTIONAL = "<initialValue>50000000</initialValue>"
AMORTISES = (
    NOTIONAL,
    initially("x", 50_000_000, ("2021-10-16", 40_000_000), ("2022-04-16", 30_000_000))[3:-4],
)
RATE_STEP = (
    initially("fixedRateSchedule", "0.0045"),
    initially("fixedRateSchedule", "0.0045", ("2022-04-16", "0.006")),
)
ENDS_LATE = ("2022-10-16", "2022-09-01"), in_dates("lastRegularPeriodEndDate", "2022-04-16")
ON_SOFR = (
    (LIBOR, "USD-SOFR-COMPOUND</floatingRateIndex>"),
    ("<periodMultiplier>-2<", "<periodMultiplier>0<"),
)
PAYS_ONCE = (
    ("2022-10-16", "2021-01-16"),
    *((f"<paymentFrequency>{tenor(t)}", f"<paymentFrequency>{tenor('1T')}") for t in ("3M", "6M")),
)
COMPOUNDS = xml("calculationMethod", "Compounding")
NO_DAYS = xml("offsetDays", 0)
# From 2 November to 16 April is 164 days at 30/360: 50m x 0.45% x 164 / 360 is 102,500.
REDUNDANT = {
    "fixed stub rate": ([LATE_START], fixed_stub("initialStub", xml("stubRate", "0.00450"))),
    "fixed stub rate, no stub": ([], fixed_stub("initialStub", xml("stubRate", "0.0045"))),
    "last stub after a step": (
        [RATE_STEP, ENDS_LATE[0], in_dates("stubPeriodType", "ShortFinal")],
        fixed_stub("finalStub", xml("stubRate", "0.006")),
    ),
    "stub amount": ([LATE_START], fixed_stub("initialStub", money("stubAmount", 102_500))),
    "stub dates": (
        [LATE_START],
        fixed_stub("initialStub", xml("stubEndDate", on_day("adjustableDate", "2021-04-16"))),
    ),
    "stub index": ([LATE_START], floating_stub(LIBOR)),
    "stub index, no tenor": ([LATE_START], floating_stub("USD-LIBOR-BBA</floatingRateIndex>")),
    "stub multiplier and spread": (
        [LATE_START],
        floating_stub(
            LIBOR, initially("floatingRateMultiplierSchedule", 1), initially("spreadSchedule", 0)
        ),
    ),
    "initial rate of the stub": (
        [DECLARED, STUB_RATE, LATE_START],
        in_rate(xml("initialRate", "0.02")),
    ),
    "multiplier": ([], in_rate(initially("floatingRateMultiplierSchedule", "1.0"))),
    "spread": ([], in_rate(initially("spreadSchedule", 0, ("2021-09-01", 0)))),
    "steps": ([], (NOTIONAL, initially("x", "5e7", *[("2021-09-01", "5e7")] * 2)[3:-4])),
    "step parameters": ([AMORTISES], step_parameters(10_000_000)),
    "step parameters of zero": ([], step_parameters(0)),
    "payment offset": (
        [],
        before("<paymentDatesAdjustments>", xml("paymentDaysOffset", tenor("0M")), 2),
    ),
    "cut-off": ([], before("<resetFrequency>", xml("rateCutOffDaysOffset", tenor("0D")))),
    "cut-off after the one reset": (
        [],
        before(
            "<resetFrequency>",
            xml("rateCutOffDaysOffset", tenor("-2D"), xml("dayType", "Business")),
        ),
    ),
    "first fixing": ([], fixing_offset("initialFixingDate", -2, "Calendar")),
    "compounding": ([], compounding("Flat", 2)),
    "compounding one period": (PAYS_ONCE, compounding("Straight", 2)),
    "averaging one reset": ([], in_rate(xml("averagingMethod", "Weighted"))),
    "stub type": ([], in_dates("stubPeriodType", "LongFinal")),
    "first regular date": ([], in_dates("firstRegularPeriodStartDate", "2020-10-16")),
    "first regular date, last stub": (
        ENDS_LATE,
        in_dates("firstRegularPeriodStartDate", "2020-10-16"),
    ),
    "last regular date": ([LATE_START], in_dates("lastRegularPeriodEndDate", "2022-10-16")),
    "first period start": (
        [],
        before("<calculationPeriodFrequency>", on_day("firstPeriodStartDate", "2020-10-16"), 2),
    ),
    "first compounding date": (
        [],
        before("<calculationPeriodFrequency>", xml("firstCompoundingPeriodEndDate", "2021-01-16")),
    ),
    "first payment date": ([], first_paid("2021-01-19")),
    "fee of zero": (
        [],
        before("</swap>", xml("additionalPayment", money("paymentAmount", 0, "EUR"))),
    ),
    "brokerage of zero": (
        [],
        before("</trade>", xml("otherPartyPayment", money("paymentAmount", 0))),
    ),
    "resets on a fixed leg": (
        [],
        before("</swapStream></swap>", xml("resetDates", "<fixingDates/>")),
    ),
    "overnight offsets": (
        ON_SOFR,
        in_rate(
            xml(
                "calculationParameters",
                COMPOUNDS,
                *(xml(name, NO_DAYS) for name in ("lookback", "observationShift", "lockout")),
            )
        ),
    ),
    "overnight cut-off of one day": (
        ON_SOFR,
        before(
            "<resetFrequency>",
            xml("rateCutOffDaysOffset", tenor("-1D"), xml("dayType", "Business")),
        ),
    ),
    "overnight averaging of one reset": (ON_SOFR, in_rate(xml("averagingMethod", "Weighted"))),
    "paid from the reset at the end": (
        [
            *ON_SOFR,
            ("RelativeTo>CalculationPeriodStartDate", "RelativeTo>CalculationPeriodEndDate"),
        ],
        (
            "<payRelativeTo>CalculationPeriodEndDate",
            '<resetDatesReference href="resets"/><payRelativeTo>ResetDate',
            1,
        ),
    ),
    "overnight first fixing": (ON_SOFR, fixing_offset("initialFixingDate", 0)),
}


@pytest.mark.parametrize(("trade", "term"), REDUNDANT.values(), ids=REDUNDANT)
def test_a_redundant_term_leaves_the_very_same_trade(trade, term):
    plain = deal_of(example("swap", *trade))
    assert plain.objections == ()
    assert deal_of(example("swap", *trade, term)) == plain


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("fra", before("<fraDiscounting>", xml("indexTenor", tenor("3M")))),
        ("ndf", before("</exchangedCurrency1>", on_day("paymentDate", "2021-01-21"))),
        ("ndf", before("</nonDeliverableSettlement>", money("notionalAmount", 5_000_000))),
    ],
)
def test_forwards_may_repeat_themselves(name, edit):
    assert deal_of(example(name, edit)) == deal_of(example(name))


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ([fixed_stub("initialStub", xml("stubRate", "0.0046"))], "stubRate .* own rate, 0.0045"),
        ([RATE_STEP, fixed_stub("finalStub", xml("stubRate", "0.0045"))], "own rate, 0.006"),
        ([LATE_START, fixed_stub("initialStub", money("stubAmount", "102500.01"))], "stubAmount"),
        ([floating_stub(LIBOR, initially("spreadSchedule", "0.001"))], "spreadSchedule"),
        ([floating_stub(LIBOR, initially("floatingRateMultiplierSchedule", 2))], "unless it is 1"),
        ([AMORTISES, step_parameters(9_000_000)], "notionalStepParameters"),
        ([step_parameters(10_000_000)], "notionalStepParameters"),
        ([fixing_offset("initialFixingDate", -3)], "initialFixingDate"),
        ([in_dates("firstCompoundingPeriodEndDate", "2021-01-16")], "unless it is 2021-04-16"),
        ([before("</trade>", xml("otherPartyPayment", money("paymentAmount", 1)))], "otherParty"),
    ],
)
def test_the_same_terms_are_refused_by_name_where_they_change_the_money(edits, cause):
    with pytest.raises(Refusal, match=cause):
        deal_of(example("swap", *edits))


def ends_of(deal, leg=1):
    rows = periods(deal.product, deal.effective_date, deal.maturity_date, CONVENTIONS)
    return [str(row.end_date) for row in rows if row.leg == leg]


@pytest.mark.parametrize(
    ("edits", "ends"),
    [
        ([rolls("NONE"), *running("2022-08-31", "2023-02-28")], ["2022-11-30"]),
        ([rolls("31"), *running("2022-08-31", "2023-02-28")], ["2022-11-30"]),
        ([rolls("NONE"), *running("2022-08-29", "2023-02-28")], ["2022-11-29"]),
        ([rolls("28"), *running("2023-08-31", "2025-02-28")], ["2023-11-28", "2024-02-28"]),
        (
            [
                rolls("NONE"),
                *running("2023-01-10", "2023-08-30"),
                in_dates("firstRegularPeriodStartDate", "2023-02-28"),
            ],
            ["2023-02-28", "2023-05-30"],
        ),
    ],
)
def test_a_roll_is_the_stated_one_and_never_that_of_a_clipped_date(edits, ends):
    assert ends_of(deal_of(example("swap", *edits)))[: len(ends)] == ends


def test_six_months_from_a_clipped_date_are_one_period_to_the_months_end():
    once = (
        f"<calculationPeriodFrequency>{tenor('6M')}",
        f"<calculationPeriodFrequency>{tenor('1T')}",
    )
    deal = deal_of(example("swap", rolls("EOM"), *running("2023-02-28", "2023-08-31"), once))
    assert ends_of(deal, leg=2) == ["2023-08-31"]


def on_repo(*edits, periods="7D", resets="7D", maturity="2021-04-16"):
    """A six-month CNY swap, whose floating leg has periods and resets of these lengths."""
    fixing = tenor("-2D"), xml("dayType", "Business"), xml("businessDayConvention", "NONE")
    in_dollars = xml(
        "nonDeliverableSettlement",
        xml("referenceCurrency", "CNY"),
        xml("fxFixingDate", *fixing, xml("businessCenters", xml("businessCenter", "CNBE"))),
        xml("settlementRateOption", "CNY01"),
    )
    provision = xml("settlementProvision", xml("settlementCurrency", "USD"), in_dollars)
    return example(
        "swap",
        (LIBOR, f"CNY-CNREPOFIX=CFXS-Reuters</floatingRateIndex>{xml('indexTenor', tenor('1W'))}"),
        ("GBLO", "CNBE"),
        ("<currency>USD", "<currency>CNY"),
        ("2022-10-16", maturity),
        ("<periodMultiplier>-2<", "<periodMultiplier>-1<"),
        *((old, "ACT/365.FIXED") for old in ("ACT/360", "30/360")),
        (
            f"<calculationPeriodFrequency>{tenor('3M')}",
            f"<calculationPeriodFrequency>{tenor(periods)}",
        ),
        (f"<resetFrequency>{tenor('3M')}", f"<resetFrequency>{tenor(resets)}"),
        (tenor("6M"), tenor("3M")),
        before("</swapStream>", provision, 2),
        *edits,
    )


FRIDAYS = before("</resetFrequency>", xml("weeklyRollConvention", "FRI"))
WEEKS_END_SHORT = before("<calculationPeriodFrequency>", xml("stubPeriodType", "ShortFinal"))
SPREAD = in_rate(initially("spreadSchedule", "0.001"))


@pytest.mark.parametrize("maturity", ["2021-01-16", "2021-04-16", "2025-10-16"])
@pytest.mark.parametrize(
    ("edits", "weeks"),
    [
        ([compounding("Flat")], "7D"),
        ([compounding("Straight"), WEEKS_END_SHORT], "7D"),
        ([(*rolls("FRI"), 1), FRIDAYS], "1W"),
        ([(*rolls("NONE"), 1), first_paid("2021-01-16")], "1W"),
    ],
)
def test_weekly_periods_paid_by_the_quarter_are_the_usual_cny_swap(edits, weeks, maturity):
    deal = deal_of(on_repo(*edits, periods=weeks, resets=weeks, maturity=maturity))
    assert deal == deal_of(on_repo(periods="3M", maturity=maturity))
    usual, floating = standard_product(CONVENTIONS, "CNY-REPO-7D").legs[1], deal.product.legs[0]
    assert (
        floating.schedule.frequency,
        floating.rate.reset_frequency,
        floating.rate.averaging,
    ) == (
        usual.schedule.frequency,
        usual.rate.reset_frequency,
        usual.rate.averaging,
    )


@pytest.mark.parametrize(
    ("method", "edits", "spread"),
    [("Flat", [], 0), ("SpreadExclusive", [SPREAD], 0.001), ("None", [SPREAD], 0.001)],
)
def test_a_cny_quarter_pays_its_weeks_compounded_or_added(method, edits, spread):
    deal, today = deal_of(on_repo(compounding(method), *edits)), date(2021, 1, 18)
    names = required_indices(CONVENTIONS, deal.product.indices, {"USD": "USD-SOFR"})
    fixings = {n: sample_fixings(CONVENTIONS, n, date(2020, 10, 1), today) for n in names}
    repo = {day: 0.01 + day.toordinal() % 29 / 1000 for day in fixings["CNY-REPO-7D"]}
    market = Market(
        date=today,
        quotes={name: sample_quotes(CONVENTIONS, name, today) for name in names},
        fixings=fixings | {"CNY-REPO-7D": repo},
        discounting={"USD": "USD-SOFR"},
        conventions=CONVENTIONS,
    )
    dates = {"effective_date": deal.effective_date, "maturity_date": deal.maturity_date}
    held = portfolio_of([ticket(notional=10**9, rate_pct=0, product=deal.product, **dates)])
    paid = project(held, market).net_flows(np.zeros(1, int)).amount[0]

    # Fridays from 16 October to Tuesday 19 January, each fixed on the business day before.
    weeks = [date(2020, 10, 16) + timedelta(7 * n) for n in range(14)] + [date(2021, 1, 19)]
    resets = {date(2020, 12, 25): date(2020, 12, 28), date(2021, 1, 1): date(2021, 1, 4)}
    interest = [
        repo[max(day for day in repo if day < resets.get(start, start))] * (end - start).days / 365
        for start, end in pairwise(weeks)
    ]
    growth = sum(interest) if method == "None" else np.prod(np.add(interest, 1)) - 1
    expected = 10**9 * (growth + spread * 95 / 365) / fixings["USD-CNY"][date(2021, 1, 15)]
    assert -paid == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (on_repo(compounding("Flat"), SPREAD), "compoundingMethod .* only SpreadExclusive"),
        (on_repo(compounding("Straight"), SPREAD, periods="3M"), "only SpreadExclusive"),
        (on_repo(resets="3M"), "resetFrequency .* must be 7D"),
        (on_repo(("ACT/365.FIXED", "ACT/360", 1)), "dayCountFraction .* the index's own"),
        (on_repo((*rolls("MON"), 1)), "rollConvention .* effective date's weekday"),
        (on_repo(FRIDAYS, ("FRI", "MON")), "weeklyRollConvention"),
    ],
)
def test_weeks_that_would_be_valued_otherwise_are_refused_by_name(source, cause):
    with pytest.raises(Refusal, match=cause):
        deal_of(source)


def register_as_first_released(source, change=lambda leg: leg):
    """Store the trade with its dates at face value, and with each leg changed as given."""
    message = fpml.read_message(source)
    product = message.trades[0].deal(CONVENTIONS, literal=True).product
    product = replace(product, legs=tuple(map(change, product.legs)))
    [sent] = fpml.tickets_of(message)
    assert sent.product != product
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "clearing.operations.registration.on_current_terms", lambda tickets, _: tickets
        )
        register_trades([sent._replace(product=product)])
    return terms_id(product)


def with_long_stub(leg):
    return replace(leg, schedule=replace(leg.schedule, stub=Stub.LONG_FINAL))


@pytest.mark.parametrize(
    ("source", "change"),
    [
        (example("swap", in_dates("stubPeriodType", "LongFinal")), with_long_stub),
        (example("swap", rolls("NONE"), *running("2021-08-31", "2023-02-28")), lambda leg: leg),
        (on_repo(compounding("Flat"), maturity="2021-01-16"), lambda leg: leg),
    ],
    ids=["redundant term", "clipped roll", "weekly periods"],
)
def test_a_message_that_an_earlier_release_read_otherwise_is_harmless_again(house, source, change):
    terms = register_as_first_released(source, change)
    assert register(source).skipped == 1
    assert Trade.objects.get().terms_id == terms
    amended = re.sub(rb"ACT/360|ACT/365.FIXED", b"30E/360", source.data)
    with pytest.raises(Conflict):
        register(Source("amended.xml", amended))


def fix(index, day, percent):
    load_records("fixings", [{"date": day, "index": index, "rate_pct": percent}])


def test_an_initial_rate_that_is_the_published_fixing_is_left_out(house):
    def product_of(*edits):
        return fpml.tickets_of(fpml.read_message(example("swap", *edits)))[0].product

    with pytest.raises(Refusal, match="unless it is the fixing that the house has loaded"):
        product_of(LATE_START, INITIAL_RATE)
    fix("USD-LIBOR-3M", "2020-10-29", 1)
    assert product_of(LATE_START, INITIAL_RATE) == product_of(LATE_START)

    agreed = example("swap", INITIAL_RATE)
    register(agreed)
    assert Trade.objects.get().terms.product.legs[0].rate.initial_rate == Decimal("0.01")
    fix("USD-LIBOR-3M", "2020-10-14", 1)
    assert register(agreed).skipped == 1
