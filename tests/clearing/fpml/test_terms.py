"""Reading terms strictly, with no database."""

import random
from collections import Counter
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from lxml import etree

from backoffice.errors import Refusal
from backoffice.tables import Source
from clearing.fpml import read_message
from clearing.fpml.messages import about
from pricing import OvernightRate, periods, standard_conventions
from tests.support import needs_shared
from tests.support.fpml import EXAMPLES, PUBLIC, before, example, schema

CONVENTIONS = standard_conventions()
AFTER_INDEX = "</floatingRateCalculation>"
LIBOR = (
    "USD-LIBOR-BBA</floatingRateIndex><indexTenor><periodMultiplier>3</periodMultiplier>"
    "<period>M</period></indexTenor>"
)


def deal_of(source):
    with about(source.name):
        return read_message(source).trades[0].deal(CONVENTIONS)


def step_on(day):
    step = f"<step><stepDate>{day}</stepDate><stepValue>20000000</stepValue></step>"
    return before("<currency>USD", step, 2)


def on_sofr(parameters):
    same_day = ("<periodMultiplier>-2<", "<periodMultiplier>0<")
    return example("swap", (LIBOR, f"USD-SOFR</floatingRateIndex>{parameters}"), same_day)


@needs_shared
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.xml")), ids=lambda path: path.name)
def test_the_examples_are_valid_fpml(path):
    schema().assertValid(etree.parse(path))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (before(AFTER_INDEX, "<capRateSchedule><initialValue/></capRateSchedule>"), "capRateSch"),
        (before("</swap>", "<cancelableProvision/>"), r"cancelableProvision \(line 1\) is a term"),
        (before("</trade>", "<otherPartyPayment/>"), "otherPartyPayment"),
        (before("</paymentDates>", "<inventedTerm/>"), "inventedTerm"),
        (before("</calculation>", "<dayCountFraction>1/1</dayCountFraction>"), "more than once"),
        (
            before(
                AFTER_INDEX,
                "<negativeInterestRateTreatment>ZeroInterestRateMethod"
                "</negativeInterestRateTreatment>",
            ),
            "ZeroInterestRateMethod' is not supported",
        ),
        (
            before(
                "</swapStream>",
                "<cashflows><cashflowsMatchParameters>false</cashflowsMatchParameters></cashflows>",
            ),
            "do not follow from the swap's terms",
        ),
        (("<rollConvention>16", "<rollConvention>SFE"), "rollConvention .* 'SFE'"),
        (("<businessCenter>USNY", "<businessCenter>ZZZZ"), "Unknown calendar 'ZZZZ'"),
        (("USD-LIBOR-BBA", "USD-CMS-Reuters"), "Unknown index 'USD-CMS-Reuters 3M'"),
        (("USD-LIBOR-BBA", "EUR-EURIBOR-Reuters"), "not the name of a USD term index"),
        (("<currency>USD", "<currency>EUR", 1), "cross-currency"),
        (("2022-10-16", "2022-02-30"), "is not a date"),
        (("0.0045", "NaN"), "is not a number"),
        (('<payerPartyReference href="alder"', '<payerPartyReference href="birch"'), "not paid by"),
        (('href="centres"', 'href="nowhere"'), "points at 'nowhere'"),
        (step_on("2021-09-01"), "step on 2021-09-01 is not at the start of a period"),
        (("<isCorrection>false", "<isCorrection>true"), "corrected by cancelling"),
        (("requestClearing", "requestClearingRetracted"), "not one of the messages read"),
        (("FpML-5/confirmation", "2007/FpML-4-4"), "not FpML 5"),
        (("</trade>", ""), "not well-formed"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(edit, cause):
    with pytest.raises(Refusal, match=cause):
        deal_of(example("swap", edit))


@pytest.mark.parametrize("day", ["2021-10-16", "2021-10-18"], ids=["unadjusted", "adjusted"])
def test_a_step_starts_with_its_period_however_it_is_dated(day):
    deal = deal_of(example("swap", step_on(day)))
    rows = periods(deal.product, deal.effective_date, deal.maturity_date, CONVENTIONS)
    fixed = [row.notional_factor * deal.notional for row in rows if row.leg == 2]
    assert fixed == [50_000_000, 50_000_000, 20_000_000, 20_000_000]


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("<lookback/>", {"lookback": 5}),
        ("<lockout><offsetDays>2</offsetDays></lockout>", {"lockout": 2}),
        (
            "<observationShift><offsetDays>3</offsetDays>"
            "<observationPeriodDates>Standard</observationPeriodDates></observationShift>",
            {"lookback": 3, "observation_shift": True},
        ),
    ],
)
def test_overnight_conventions(terms, expected):
    method = "<calculationMethod>Compounding</calculationMethod>"
    deal = deal_of(on_sofr(f"<calculationParameters>{method}{terms}</calculationParameters>"))
    assert deal.product.legs[0].rate == OvernightRate(index="USD-SOFR", **expected)


def test_a_lookback_is_not_lost_to_an_observation_shift():
    terms = "<calculationMethod>Compounding</calculationMethod><lookback/><observationShift/>"
    with pytest.raises(Refusal, match="both a lookback and an observationShift"):
        deal_of(on_sofr(f"<calculationParameters>{terms}</calculationParameters>"))


def test_an_overnight_index_must_say_how_it_accrues():
    with pytest.raises(Refusal, match="needs calculationParameters"):
        deal_of(on_sofr(""))


def test_swaps_that_differ_only_in_their_dates_share_their_terms():
    def with_stub(start, first_regular, maturity):
        regular = f"<firstRegularPeriodStartDate>{first_regular}</firstRegularPeriodStartDate>"
        return deal_of(
            example(
                "swap",
                ("2020-10-16", start),
                ("2022-10-16", maturity),
                ("<rollConvention>16", f"<rollConvention>{maturity[-2:]}"),
                before("<calculationPeriodFrequency>", regular, 2),
            )
        ).product

    one = with_stub("2021-03-01", "2021-04-16", "2022-10-16")
    assert one == with_stub("2021-03-02", "2021-04-20", "2023-10-20")


INITIAL_RATE = before(AFTER_INDEX, "<initialRate>0.01</initialRate>")
STUB_RATE = before(
    "</swapStream>",
    "<stubCalculationPeriodAmount><initialStub><stubRate>0.02</stubRate></initialStub>"
    "</stubCalculationPeriodAmount>",
)
DECLARED = before("<calculationPeriodFrequency>", "<stubPeriodType>ShortInitial</stubPeriodType>")
LATE_START = ("2020-10-16", "2020-11-02")
MONTHLY_RESETS = (
    ("<resetFrequency><periodMultiplier>3", "<resetFrequency><periodMultiplier>1"),
    before(AFTER_INDEX, "<averagingMethod>Weighted</averagingMethod>"),
)
PAID_ONCE = ("<paymentFrequency><periodMultiplier>3", "<paymentFrequency><periodMultiplier>24")


def first_paid(day):
    return before("<payRelativeTo>", f"<firstPaymentDate>{day}</firstPaymentDate>")


@pytest.mark.parametrize(
    ("fit", "spoiler", "cause"),
    [
        ((INITIAL_RATE,), LATE_START, "initialRate is not cleared with a first stub"),
        (MONTHLY_RESETS, INITIAL_RATE, "initialRate is not cleared with several resets"),
        ((DECLARED, STUB_RATE, LATE_START), LATE_START[::-1], "a rate for a stub that"),
        ((PAID_ONCE, first_paid("2022-10-17")), ("2022-10-17", "2021-01-16"), "pays once"),
    ],
)
def test_a_term_that_would_be_misapplied_or_lost_is_objected_to(fit, spoiler, cause):
    assert deal_of(example("swap", *fit)).objections == ()
    [objection] = deal_of(example("swap", *fit, spoiler)).objections
    assert cause in objection


def test_an_ndf_quoted_the_other_way_round():
    inverted = ("Currency2PerCurrency1", "Currency1PerCurrency2")
    deal = deal_of(example("ndf", inverted, ("5.65", "0.2"), ("28250000", "25000000")))
    assert (deal.receiver.party, deal.rate, deal.effective_date) == ("alder", 5, date(2021, 1, 19))


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        ("ndf", ("28250000", "28350000"), "does not agree with the amounts"),
        ("ndf", ("BRL.PTAX/BRL09", "BRL.OFFICIAL.RATE/BRL02"), "USD-BRL fixes on BRL.PTAX/BRL09"),
        ("fra", (">91<", ">92<"), "is not the 91 days"),
        ("fra", ("<unadjustedDate>2021-04-20", "<unadjustedDate>2021-05-20"), "paymentDate"),
    ],
)
def test_forwards_that_contradict_themselves(name, edit, cause):
    with pytest.raises(Refusal, match=cause):
        deal_of(example(name, edit))


def test_the_fra_buyer_pays_fixed():
    deal = deal_of(example("fra"))
    assert (deal.payer.party, deal.rate) == ("alder", Decimal("0.0035"))


def test_utf16_and_namespace_prefixes_change_nothing():
    source = example("swap")
    text = source.data.decode()
    utf16 = text.replace("UTF-8", "UTF-16").encode("utf-16")
    head, _, body = text.partition("-->")
    prefixed = body.replace("</", "\0").replace("<", "<f:").replace("\0", "</f:")
    for data in (utf16, (head + "-->" + prefixed.replace("xmlns=", "xmlns:f=")).encode()):
        assert deal_of(replace(source, data=data)) == deal_of(source)


def test_an_entity_is_never_expanded_or_fetched(tmp_path):
    (secret := tmp_path / "secret").write_text("not for senders")
    doctype = f'<!DOCTYPE r [<!ENTITY e SYSTEM "{secret.as_uri()}">]>'
    with pytest.raises(Refusal, match="may not have a DOCTYPE") as refusal:
        read_message(example("swap", before("<requestClearing", doctype), ("X-FPML-SWAP", "&e;")))
    assert "not for senders" not in str(refusal.value)


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"<a>" * 5000, "depth"), (b" " * 2**23 + b"<a/>", "limit of 8 MiB")],
    ids=["deep", "large"],
)
def test_limits(data, cause):
    with pytest.raises(Refusal, match=cause):
        read_message(Source("big.xml", data))


VALUES = ["", "0", "-1", "1", "99999", "1e9", "0.5", "T", "D", "W", "EOM", "IMM", "NONE", "true"]
VALUES += ["1970-01-01", "2149-12-31", "2021-02-28", "USD-SOFR", "USD-BRL", "BUS/252", "x" * 300]


def mutated(data, generator):
    root = etree.fromstring(data)
    etree.strip_elements(root, "{*}cashflows", "{*}creditLimitInformation")
    elements = list(root.iterdescendants("{*}*"))
    for element in generator.sample(elements, generator.randint(1, 2)):
        other = generator.choice(elements)
        action = generator.randrange(5)
        if action == 0:
            element.getparent().remove(element)
        elif action == 1:
            element.addnext(etree.fromstring(etree.tostring(other)))
        else:
            element.text = generator.choice(VALUES) if action < 4 else other.text
    return etree.tostring(root)


def test_a_damaged_message_is_read_or_refused_and_nothing_else():
    generator = random.Random(3)
    seeds = [path.read_bytes() for path in sorted([*EXAMPLES.glob("*"), *PUBLIC.glob("*/*.xml")])]
    outcomes = Counter()
    for _ in range(400):
        try:
            deal_of(Source("fuzzed.xml", mutated(generator.choice(seeds), generator)))
            outcomes["read"] += 1
        except Refusal:
            outcomes["refused"] += 1
    assert set(outcomes) == {"read", "refused"}
