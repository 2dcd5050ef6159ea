"""Mistakes that a house could make, written into its record to show that the checks see them."""

from dataclasses import replace
from datetime import timedelta

from tests.year import checks
from tests.year.conventions import minor_unit

DAY = timedelta(1)


def _entry(kind, change):
    """Replace a client's first entry of the kind with the entries that `change` gives."""

    def spoil(year):
        accounts = year.script.accounts
        entry = next(e for e in year.entries(kind) if accounts[e.account].type == "individual")
        others = [e for e in year.record.ledger if e is not entry]
        return replace(year.record, ledger=others + change(entry))

    return spoil


def _lost(entry):
    return []


def _repeated(entry):
    return [entry, entry]


def _late(entry):
    return [replace(entry, value_date=entry.value_date + DAY)]


def _a_cent_out(entry):
    return [replace(entry, amount=entry.amount + minor_unit(entry.currency))]


def _misdirected(entry):
    return [replace(entry, account="ALDER-S")]


def _margin_kept_too_long(year):
    """Each close's variation margin comes at the next, so that it still sums to zero."""
    closes = [day.date for day in year.script.days]
    later = dict(zip(closes, [*closes[1:], closes[-1]], strict=True))
    ledger = [
        replace(e, posted=later[e.posted]) if e.kind == "variation-margin" else e
        for e in year.record.ledger
    ]
    return replace(year.record, ledger=ledger)


def _an_order_sent_twice(year):
    return replace(year.record, sent=[*year.record.sent, min(year.record.sent, key=lambda o: o[2])])


def _money_kept_by_the_house(year):
    kept = replace(year.entries("coupon")[0], account="house rounding", amount=1_000_000)
    return replace(year.record, ledger=[*year.record.ledger, kept])


def _no_replacements(year):
    return replace(year.record, compressed={})


# Each mistake, with the check that must see it and the record that it leaves.
MISTAKES = {
    "a lost coupon": (checks.each_amount_is_paid_once_on_its_date, _entry("coupon", _lost)),
    "a repeated fee": (checks.each_amount_is_paid_once_on_its_date, _entry("fee", _repeated)),
    "a late coupon": (checks.each_amount_is_paid_once_on_its_date, _entry("coupon", _late)),
    "a cent too much": (checks.each_amount_is_paid_once_on_its_date, _entry("coupon", _a_cent_out)),
    "the wrong account": (checks.each_amount_is_paid_once_on_its_date, _entry("fee", _misdirected)),
    "late compensation": (
        checks.compensation_is_paid_once_on_its_date,
        _entry("valuation-change", _late),
    ),
    "late margin": (
        checks.margin_settles_on_the_next_business_day,
        _entry("variation-margin", _late),
    ),
    "an entry with no order": (checks.orders_equal_the_ledger, _entry("coupon", _repeated)),
    "an order sent twice": (checks.orders_equal_the_ledger, _an_order_sent_twice),
    "money kept by the house": (checks.the_house_keeps_only_rounding, _money_kept_by_the_house),
    "margin that is a cent out": (
        checks.variation_margin_sums_to_zero,
        _entry("variation-margin", _a_cent_out),
    ),
    "margin kept too long": (checks.margin_held_is_what_is_left_to_pay, _margin_kept_too_long),
    "a night's interest lost": (
        checks.price_alignment_is_interest_on_the_margin,
        _entry("price-alignment", _lost),
    ),
    "no replacements": (checks.compression_leaves_the_rulebooks_contracts, _no_replacements),
}
