"""ESMA's rules for reports of trades and values, as far as they bear on cleared swaps and NDFs."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta

from reporting.rules.report_checks import emir_fields as f
from reporting.rules.report_checks import formats as form
from reporting.rules.report_checks.conditions import Condition, Field, Rule
from reporting.rules.report_checks.emir_fields import rule
from reporting.rules.report_checks.formats import codes, pattern
from reporting.rules.trade_reports.counterparties import FINANCIAL_SECTORS, NACE_SECTIONS

REPORTING_BEGAN, REFIT_BEGAN, LONG_AGO = "2014-02-12", "2024-04-29", "1950-01-01"

FLAG = pattern("true or false", "true|false|1|0")
NATURE = codes("F", "N", "C", "O")
_RATE = form.number(11, 10, signed=True)
PERCENTAGE = form.Format(f"a percentage, as {_RATE.words}", _RATE.test)
INDEX_CODE = pattern(
    "one of ESMA's codes for an index",
    "BBSW|BUBO|CDOR|CIBO|CZNA|EFFR|EONA|EONS|ESTR|EUCH|EURI|EUUS|FUSW|GCFR|ISDA|JIBA|LIBI|LIBO|"
    "MAAA|MOSP|NIBO|OBFR|PFAN|PRBO|SOFR|SONA|STBO|SWAP|TIBO|TLBO|TREA|WIBO",
)
AGREEMENT = pattern(
    "one of ESMA's codes for an agreement",
    "BIAG|CDEA|CHMA|CMOP|DERV|EFMA|EUMA|FMAT|FPCA|GMRA|GMSL|IDMA|ISDA|OTHR",
)
_EITHER_WAY = ("ALOC", "COMP", "CORP", "EXER", "INCP", "NOVA")  # They open and end contracts.

_is_new = f.ACTION.is_in("NEWT")
_is_past = f.ACTION.is_in("TERM", "EROR", "REVI")  # A lapsed LEI will do for these.
_is_current = f.ACTION.is_not_in("TERM", "EROR", "REVI")
_is_cleared = f.CLEARED.is_in("Y")
_is_rates, _is_fx = f.ASSET_CLASS.is_in("INTR"), f.ASSET_CLASS.is_in("CURR")
_is_compression = f.EVENT_TYPE.is_in("COMP")
_off_venue = f.VENUE.is_in("XXXX", "XOFF")
_maybe_off_venue = f.VENUE.empty | _off_venue
_has_provider = f.TECHNIQUE.is_in("PWAS", "PRBM", "OTHR")


def _parties() -> Iterator[Rule]:
    yield rule(f.REPORTED, 1, f.REPORTED.is_a(form.TIME))
    yield rule(f.REPORTED, 4, f.REPORTED.not_before(f.EXECUTED))
    yield rule(f.REPORTED, 5, f.REPORTED.since(REFIT_BEGAN))
    yield rule(f.SUBMITTER, 1, f.SUBMITTER.is_a(form.LEI), f.ACTION.is_not_in("TERM", "EROR"))
    yield rule(f.SUBMITTER, 3, f.SUBMITTER.is_a(form.LEI), f.ACTION.is_in("TERM", "EROR"))
    yield rule(f.RESPONSIBLE, 1, f.RESPONSIBLE.given, _maybe_off_venue)
    yield rule(f.RESPONSIBLE, 2, f.RESPONSIBLE.may_be(form.LEI), _is_current)
    yield rule(f.RESPONSIBLE, 4, f.RESPONSIBLE.may_be(form.LEI), _is_past)
    for party in (f.REPORTER, f.OTHER):
        yield rule(party, 1, party.is_a(form.LEI), _is_current)
        yield rule(party, 3, party.is_a(form.LEI), _is_past)
    yield rule(f.OWN_NATURE, 1, f.OWN_NATURE.is_a(NATURE))
    yield rule(f.NATURE, 1, f.NATURE.is_a(NATURE), f.OTHER.given)
    yield rule(f.SECTORS, 1, f.SECTORS.is_in(*FINANCIAL_SECTORS), f.NATURE.is_in("F"))
    nace = form.Format("a NACE section, A to U", NACE_SECTIONS.__contains__)
    yield rule(f.SECTORS, 2, f.SECTORS.is_a(nace), f.NATURE.is_in("N"))
    yield rule(f.THRESHOLD, 1, f.THRESHOLD.is_a(FLAG), f.NATURE.is_in("F", "N"))
    yield rule(f.OBLIGATION, 1, f.OBLIGATION.is_a(FLAG), f.OTHER.given)
    yield rule(f.MEMBER, 1, f.MEMBER.given, _is_cleared)
    yield rule(f.MEMBER, 2, f.MEMBER.may_be(form.LEI))
    yield rule(f.MEMBER, 6, f.MEMBER.differs_from(f.CCP))
    yield rule(f.SIDE, 1, f.SIDE.given, f.FIRST_WAY.empty & f.SECOND_WAY.empty)
    yield rule(f.SIDE, 2, f.SIDE.may_be(codes("BYER", "SLLR")))
    for way, other in [(f.FIRST_WAY, f.SECOND_WAY), (f.SECOND_WAY, f.FIRST_WAY)]:
        yield rule(way, 1, way.given, other.given)
        yield rule(way, 2, way.may_be(codes("MAKE", "TAKE")))
        yield rule(way, 3, way.differs_from(other))


def _identifiers() -> Iterator[Rule]:
    yield rule(f.UTI, 1, f.UTI.is_a(form.OLD_UTI))
    yield rule(f.UTI, 2, f.UTI.is_a(form.UTI), f.ACTION.is_in("NEWT", "POSC"))
    not_the_prior = f.UTI.differs_from(f.PRIOR_UTI)
    yield rule(f.UTI, 4, not_the_prior & f.UTI.differs_from(f.TRACKING))
    yield rule(f.TRACKING, 3, f.TRACKING.empty, _off_venue)
    succeeds = ("NOVA", "EXER", "ALOC")
    yield rule(f.PRIOR_UTI, 1, f.PRIOR_UTI.given, _is_new & f.EVENT_TYPE.is_in(*succeeds))
    stands_alone = f.EVENT_TYPE.is_not_in(*succeeds, "CLRG", "CORP")
    yield rule(f.PRIOR_UTI, 3, f.PRIOR_UTI.empty, _is_new & stands_alone)
    yield rule(f.PRIOR_UTI, 4, f.PRIOR_UTI.may_be(form.OLD_UTI))
    yield rule(f.PRIOR_UTI, 5, not_the_prior)
    yield rule(f.LINK, 1, f.LINK.given, _is_compression & _has_provider)
    no_provider = f.EVENT_TYPE.is_not_in("COMP") | f.TECHNIQUE.is_not_in("PWAS", "PRBM", "OTHR")
    yield rule(f.LINK, 2, f.LINK.empty, no_provider)
    yield rule(f.LINK, 3, f.LINK.fits(form.UTI.words, lambda v: bool(form.UTI.test("".join(v)))))
    issued = f.LINK.fits("led by the provider's LEI", lambda link, by: link[:1] == by, f.PROVIDER)
    yield rule(f.LINK, 4, issued)


def _product() -> Iterator[Rule]:
    yield rule(f.UPI, 1, f.UPI.empty, f.ISIN.given)
    yield rule(f.UPI, 2, f.UPI.given | f.ISIN.given, _maybe_off_venue)
    yield rule(f.UPI, 4, f.UPI.may_be(form.UPI))
    yield rule(f.CFI, 1, f.CFI.is_a(pattern("six capitals", "[A-Z]{6}")))
    yield rule(
        f.CFI, 2, f.CFI.may_be(pattern("without an X in its first two places", "[A-WYZ]{2}.*"))
    )
    types = ("SWAP", "FRAS", "FORW", "CFDS", "FUTR", "OPTN", "SPDB", "SWPT", "OTHR")
    yield rule(f.CONTRACT_TYPE, 1, f.CONTRACT_TYPE.is_in(*types))
    yield rule(f.ASSET_CLASS, 1, f.ASSET_CLASS.is_in("INTR", "CURR", "COMM", "CRDT", "EQUI"))
    yield rule(f.CRYPTO, 1, f.CRYPTO.is_a(FLAG))
    yield rule(f.UNDERLYING_NAME, 1, f.UNDERLYING_NAME.only_if(f.UNDERLYING.is_in("X"), form.NAME))
    yield rule(f.PAID_IN, 1, f.PAID_IN.given, f.DELIVERY.is_in("CASH"))
    yield rule(f.PAID_IN, 3, f.PAID_IN.may_be(form.CURRENCY))
    yield rule(f.PAID_IN, 4, f.PAID_IN.may_be(form.MONEY))
    yield rule(f.DELIVERY, 1, f.DELIVERY.is_in("CASH", "PHYS", "OPTL"))


def _valuation() -> Iterator[Rule]:
    is_valued = f.VALUE.given
    yield rule(f.VALUE, 1, f.VALUE.is_a(form.SIGNED_AMOUNT), is_valued | f.ACTION.is_in("VALU"))
    yield rule(f.VALUE_CURRENCY, 1, f.VALUE_CURRENCY.is_a(form.CURRENCY), is_valued)
    yield rule(f.VALUE_CURRENCY, 2, f.VALUE_CURRENCY.may_be(form.MONEY))
    yield rule(f.VALUE_CURRENCY, 3, f.VALUE_CURRENCY.empty, f.VALUE.empty)
    yield rule(f.VALUED, 1, f.VALUED.is_a(form.TIME), is_valued)
    yield rule(f.VALUED, 2, f.VALUED.since(REPORTING_BEGAN))
    yield rule(f.VALUED, 4, f.VALUED.not_after(f.REPORTED))
    yield rule(f.VALUED, 6, f.VALUED.dated_as(f.EVENT_DATE))
    yield rule(f.VALUED, 7, f.VALUED.empty, f.VALUE.empty)
    yield rule(f.METHOD, 1, f.METHOD.is_in("CCPV"), is_valued & f.CLEARED.is_not_in("N"))
    yield rule(f.METHOD, 3, f.METHOD.empty, f.VALUE.empty)


def _clearing() -> Iterator[Rule]:
    yield rule(f.BY_PORTFOLIO, 1, f.BY_PORTFOLIO.is_a(FLAG))
    yield rule(f.PORTFOLIO, 1, f.PORTFOLIO.only_if(f.BY_PORTFOLIO.is_in("true"), form.CODE))
    yield rule(f.CONFIRMED, 1, f.CONFIRMED.empty, _is_cleared)
    yield rule(f.MUST_CLEAR, 1, f.MUST_CLEAR.is_in("TRUE", "FLSE", "UKWN"), _maybe_off_venue)
    yield rule(f.MUST_CLEAR, 2, f.MUST_CLEAR.may_be(codes("UKWN")), _is_cleared)
    yield rule(f.CLEARED, 1, f.CLEARED.is_in("Y", "N"))
    yield rule(f.CLEARED_AT, 1, f.CLEARED_AT.is_a(form.TIME), _is_cleared)
    yield rule(f.CLEARED_AT, 2, f.CLEARED_AT.not_before(f.EXECUTED))
    yield rule(f.CLEARED_AT, 3, f.CLEARED_AT.not_after(f.REPORTED))
    in_life = f.CLEARED_AT.dated_until(f.EXPIRES) & f.CLEARED_AT.dated_until(f.ENDED)
    yield rule(f.CLEARED_AT, 4, in_life)
    yield rule(f.CCP, 1, f.CCP.is_a(form.LEI), _is_cleared)
    yield rule(f.AGREEMENT, 1, f.AGREEMENT.is_a(AGREEMENT))
    yield rule(f.AGREEMENT_NAME, 1, f.AGREEMENT_NAME.only_if(f.AGREEMENT.is_in("OTHR"), form.NAME))
    is_published = f.AGREEMENT.given & f.AGREEMENT.is_not_in("BIAG", "OTHR")
    yield rule(f.AGREEMENT_YEAR, 1, f.AGREEMENT_YEAR.given, is_published)
    yield rule(f.AGREEMENT_YEAR, 2, f.AGREEMENT_YEAR.may_be(pattern("a year", r"(19|20)\d\d")))
    yield rule(f.INTRAGROUP, 1, f.INTRAGROUP.is_a(FLAG), _maybe_off_venue)
    yield rule(f.COMPRESSED, 1, f.COMPRESSED.is_a(FLAG))
    ends_by_it = f.ACTION.is_in("TERM", "MODI") & _is_compression
    techniques = f.TECHNIQUE.is_in("PWAS", "PWOS", "PRBM", "OTHR")
    yield rule(f.TECHNIQUE, 1, techniques, f.COMPRESSED.is_in("true", "1") | ends_by_it)
    yield rule(f.PROVIDER, 1, f.PROVIDER.is_a(form.LEI), _has_provider)
    yield rule(f.PROVIDER, 4, f.PROVIDER.empty, f.TECHNIQUE.is_in("PWOS"))
    yield rule(f.VENUE, 1, f.VENUE.is_a(pattern("a market's four-character code", "[A-Z0-9]{4}")))
    yield rule(f.VENUE, 2, f.VENUE.is_not_in("BILT"))


def _dates() -> Iterator[Rule]:
    yield rule(f.EXECUTED, 1, f.EXECUTED.is_a(form.TIME))
    yield rule(f.EXECUTED, 2, f.EXECUTED.since(LONG_AGO))
    yield rule(f.EFFECTIVE, 1, f.EFFECTIVE.is_a(form.DATE))
    yield rule(f.EFFECTIVE, 2, f.EFFECTIVE.since(LONG_AGO))
    yield rule(f.EXPIRES, 1, f.EXPIRES.is_a(form.DATE))
    yield rule(f.EXPIRES, 2, f.EXPIRES.dated_from(f.EXECUTED) & f.EXPIRES.not_before(f.EFFECTIVE))
    yield rule(f.EXPIRES, 3, f.EXPIRES.since(REPORTING_BEGAN))
    yield rule(f.ENDED, 1, f.ENDED.is_a(form.DATE), f.ENDED.given | f.ACTION.is_in("TERM"))
    yield rule(f.ENDED, 4, f.ENDED.since(REPORTING_BEGAN))
    yield rule(f.ENDED, 5, f.ENDED.dated_until(f.REPORTED))
    yield rule(f.SETTLES, 1, f.SETTLES.is_a(form.DATE))
    yield rule(f.SETTLES, 2, f.SETTLES.dated_from(f.EXECUTED))
    yield rule(f.SETTLES, 3, f.SETTLES.since(REPORTING_BEGAN))


def _notionals() -> Iterator[Rule]:
    first, second = f.FIRST_LEG, f.SECOND_LEG
    yield rule(first.notional, 1, first.notional.is_a(form.AMOUNT))
    yield rule(first.currency, 1, first.currency.is_a(form.CURRENCY))
    yield rule(second.notional, 1, second.notional.may_be(form.AMOUNT))
    yield rule(second.currency, 1, second.currency.only_if(second.notional.given, form.CURRENCY))
    for leg in (first, second):
        yield rule(leg.currency, 2, leg.currency.may_be(form.MONEY))
        yield rule(leg.starts, 1, _one_for_each(leg.starts, leg.steps, form.DATE))
        follows = leg.starts.fits("the day after the last step's end", _follow_on, leg.ends)
        yield rule(leg.starts, 2, follows)
        yield rule(leg.ends, 1, leg.ends.may_be(form.DATE))
        yield rule(leg.ends, 2, leg.ends.empty, leg.steps.empty)
        yield rule(leg.steps, 1, leg.steps.may_be(form.AMOUNT))


def _follow_on(starts: list[str], ends: list[str]) -> bool:
    with suppress(ValueError, OverflowError):
        expected = [(date.fromisoformat(end) + timedelta(1)).isoformat() for end in ends]
        return all(start == day for start, day in zip(starts[1:], expected, strict=False))
    return True  # A malformed date breaks another rule.


def _one_for_each(field: Field, leader: Field, format: form.Format) -> Condition:
    as_many = field.fits("never left out", lambda own, led: len(own) == len(led), leader)
    right = field.only_if(leader.given, format)
    return Condition(right.words, (right & as_many).test)


def _other_payments() -> Iterator[Rule]:
    kind = f.PAYMENT_TYPE
    yield rule(kind, 1, kind.may_be(codes("UFRO", "UWIN", "PEXH")))
    yield rule(f.PAYMENT_AMOUNT, 1, _one_for_each(f.PAYMENT_AMOUNT, kind, form.AMOUNT))
    yield rule(f.PAYMENT_CURRENCY, 1, _one_for_each(f.PAYMENT_CURRENCY, kind, form.CURRENCY))
    yield rule(f.PAYMENT_CURRENCY, 2, f.PAYMENT_CURRENCY.may_be(form.MONEY))
    yield rule(f.PAYMENT_DATE, 1, _one_for_each(f.PAYMENT_DATE, kind, form.DATE))

    def is_party(own: list[str], reporter: list[str], other: list[str]) -> bool:
        return set(own) <= {*reporter, *other}

    def are_two(payers: list[str], receivers: list[str], ccp: list[str]) -> bool:
        return all(a != b or [a] == ccp for a, b in zip(payers, receivers, strict=False))

    apart = f.PAYER.fits("different from its receiver", are_two, f.RECEIVER, f.CCP)
    for party in (f.PAYER, f.RECEIVER):
        # Without the other counterparty's LEI, that is the fault to mend.
        yield rule(party, 1, _one_for_each(party, kind, form.LEI), f.OTHER.given)
        yield rule(party, 4, party.fits("a counterparty", is_party, f.REPORTER, f.OTHER))
        yield rule(party, 5, apart)


def _rates() -> Iterator[Rule]:
    first, second = f.FIRST_LEG, f.SECOND_LEG
    has_underlying = first.rate.given | first.index.given | f.UNDERLYING.given
    for field, index in [(f.UNDERLYING, 3), (first.rate, 1), (first.index, 1)]:
        yield rule(field, index, has_underlying, _is_rates)
    yield rule(first.rate, 2, first.rate.empty, first.index.given)
    yield rule(first.rate, 3, first.rate.may_be(PERCENTAGE))
    has_two_legs = _is_rates & f.CONTRACT_TYPE.is_in("SWAP", "FRAS", "SWPT")
    yield rule(second.rate, 1, second.rate.given, has_two_legs & second.index.empty)
    yield rule(second.index, 1, second.index.given, has_two_legs & second.rate.empty)
    yield rule(second.rate, 2, second.rate.may_be(PERCENTAGE))
    for leg in (first, second):
        is_fixed, floats = leg.rate.given, leg.index.given
        yield rule(leg.fixed_day_count, 1, leg.fixed_day_count.only_if(is_fixed, form.DAY_COUNT))
        yield rule(leg.index_code, 1, leg.index_code.may_be(INDEX_CODE))
        yield rule(leg.index, 2, leg.index.may_be(form.NAME))
        yield rule(leg.day_count, 1, leg.day_count.only_if(floats, form.DAY_COUNT))
        yield rule(leg.spread, 2, leg.spread.may_be(PERCENTAGE))
        yield from _frequency(leg.fixed_payments, is_fixed)
        for frequency in (leg.payments, leg.tenor, leg.resets):
            yield from _frequency(frequency, floats)


def _frequency(frequency: f.Frequency, applies: Condition) -> Iterator[Rule]:
    unit, multiplier = frequency
    yield rule(unit, 1, unit.only_if(applies, form.UNIT))
    yield rule(multiplier, 1, multiplier.only_if(unit.is_in(*form.COUNTED_UNITS), form.MULTIPLIER))


def _exchange() -> Iterator[Rule]:
    is_forward = _is_fx & f.CONTRACT_TYPE.is_in("FORW")
    for rate, other in [(f.SPOT_RATE, f.FORWARD_RATE), (f.FORWARD_RATE, f.SPOT_RATE)]:
        yield rule(rate, 1, rate.given, _is_fx & other.empty)
        yield rule(rate, 2, rate.empty, is_forward & other.given)
        yield rule(rate, 3, rate.may_be(form.EXCHANGE_RATE))
    yield rule(f.PAIR, 1, f.PAIR.given, _is_fx)
    yield rule(f.PAIR, 2, f.PAIR.may_be(pattern("two currency codes", "[A-Z]{3};[A-Z]{3}")))


def _events() -> Iterator[Rule]:
    untyped = ("CORR", "EROR", "REVI", "VALU", "POSC")
    yield rule(f.ACTION, 1, f.ACTION.is_in("NEWT", "MODI", "TERM", *untyped))
    kind, day = f.EVENT_TYPE, f.EVENT_DATE
    yield rule(kind, 1, kind.may_be(codes(*_EITHER_WAY, "CLRG", "CREV", "ETRM", "TRAD", "UPDT")))
    yield rule(kind, 2, kind.is_in(*_EITHER_WAY, "CLRG", "TRAD"), _is_new)
    yield rule(kind, 4, kind.is_in(*_EITHER_WAY, "CLRG", "CREV", "ETRM"), f.ACTION.is_in("TERM"))
    yield rule(kind, 5, kind.empty, f.ACTION.is_in(*untyped))
    yield rule(day, 1, day.is_a(form.DATE))
    yield rule(day, 2, day.dated_as(f.EXECUTED), f.ACTION.is_in("NEWT", "POSC"))
    yield rule(day, 3, day.since(REPORTING_BEGAN))
    yield rule(day, 4, day.dated_until(f.REPORTED))
    yield rule(day, 5, day.dated_as(f.REPORTED), f.ACTION.is_in("EROR", "REVI"))
    in_life = day.dated_from(f.EXECUTED) & day.not_after(f.EXPIRES) & day.not_after(f.ENDED)
    on_the_day = f.ACTION.is_not_in("TERM") | day.same_as(f.ENDED)
    words = f"{in_life.words}; for a TERM, it is the termination date"
    yield rule(
        day, 6, Condition(words, (in_life & on_the_day).test), f.ACTION.is_in("CORR", "TERM")
    )
    yield rule(f.LEVEL, 1, f.LEVEL.is_in("TCTN", "PSTN"))


_GROUPS = (
    *(_parties, _identifiers, _product, _valuation, _clearing, _dates),
    *(_notionals, _other_payments, _rates, _exchange, _events),
)
RULES = sorted((each for group in _GROUPS for each in group()), key=lambda each: each.number)
