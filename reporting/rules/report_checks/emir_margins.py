"""ESMA's rules for margin reports, as far as they bear on a house that collects by portfolio."""

from collections.abc import Iterator
from decimal import Decimal

from reporting.rules.report_checks import formats as form
from reporting.rules.report_checks import remedies
from reporting.rules.report_checks.conditions import Condition, Field, Rule
from reporting.rules.report_checks.emir_fields import ACTION_KEY, field, rule
from reporting.rules.report_checks.emir_trades import FLAG, REFIT_BEGAN, REPORTING_BEGAN

_PORTFOLIO = "Coll/CollPrtflCd/Prtfl"

REPORTED = field("3.1", "the reporting time", "RptgTmStmp")
SUBMITTER = field("3.2", "the submitter", "CtrPtyId/SubmitgAgt/LEI")
RESPONSIBLE = field("3.3", "the responsible entity", "CtrPtyId/NttyRspnsblForRpt/LEI")
REPORTER = field("3.4", "the reporting counterparty", "CtrPtyId/RptgCtrPty/Id/Lgl/Id/LEI")
OTHER = field(
    "3.6", "the other counterparty", "CtrPtyId/OthrCtrPty/IdTp/Lgl/Id/LEI", remedy=remedies.GIVE_LEI
)
TIME = field("3.7", "the collateral time", "Coll/TmStmp")
BY_PORTFOLIO = field(
    "3.8", "the portfolio flag", f"{_PORTFOLIO}/Cd=true", f"{_PORTFOLIO}/NoPrtfl=false"
)
PORTFOLIO = field("3.9", "the portfolio code", f"{_PORTFOLIO}/Cd")
CATEGORY = field("3.11", "the category", "Coll/CollstnCtgy")
ACTION = Field("3.28", "the action type", ACTION_KEY)
EVENT_DATE = field("3.29", "the event date", "EvtDt")


class Margin:
    """One kind of margin's three fields, whose numbers run on from `number`."""

    def __init__(self, number: int, name: str, path: str) -> None:
        def own(offset: int, part: str, ending: str) -> Field:
            remedy = remedies.LOAD_EXCHANGE_RATE
            return field(f"3.{number + offset}", f"{name} {part}", path + ending, remedy=remedy)

        self.before = own(0, "before haircuts", "PreHrcut")
        self.after = own(1, "after haircuts", "PstHrcut")
        self.currency = own(2, "currency", "PreHrcut@Ccy")

    @property
    def is_cut(self) -> Condition:
        """That haircuts have not raised it."""
        return self.after.fits("no more than before them", _is_no_more, self.before)


POSTED = Margin(12, "posted initial margin", "PstdMrgnOrColl/InitlMrgnPstd")
PAID = Margin(15, "paid variation margin", "PstdMrgnOrColl/VartnMrgnPstd")
HELD = Margin(20, "collected initial margin", "RcvdMrgnOrColl/InitlMrgnRcvd")
COLLECTED = Margin(23, "collected variation margin", "RcvdMrgnOrColl/VartnMrgnRcvd")


def _amounts(texts: list[str]) -> list[Decimal]:
    return [Decimal(text) for text in texts if form.SIGNED_AMOUNT.test(text)]


def _is_no_more(after: list[str], before: list[str]) -> bool:
    return all(a <= b for a, b in zip(_amounts(after), _amounts(before), strict=False))


def _rules() -> Iterator[Rule]:
    yield rule(REPORTED, 1, REPORTED.is_a(form.TIME))
    yield rule(REPORTED, 4, REPORTED.since(REFIT_BEGAN))
    for party in (SUBMITTER, RESPONSIBLE, REPORTER, OTHER):
        yield rule(party, 1, party.is_a(form.LEI))
    yield rule(OTHER, 4, OTHER.differs_from(REPORTER))
    yield rule(TIME, 1, TIME.is_a(form.TIME))
    yield rule(TIME, 2, TIME.since(REPORTING_BEGAN))
    yield rule(TIME, 3, TIME.not_after(REPORTED))
    yield rule(TIME, 4, TIME.dated_as(EVENT_DATE))
    yield rule(BY_PORTFOLIO, 1, BY_PORTFOLIO.is_a(FLAG))
    yield rule(PORTFOLIO, 1, PORTFOLIO.only_if(BY_PORTFOLIO.is_in("true"), form.CODE))
    both_ways = ("PRCL", "OWP1", "OWP2", "FLCL")
    yield rule(CATEGORY, 1, CATEGORY.is_in(*both_ways, "UNCL", "PRC1", "PRC2", "OWC1", "OWC2"))
    given = form.Format("given", bool)
    posts, collects = CATEGORY.is_in("OWC1", "OWP1", "FLCL"), CATEGORY.is_in("OWC2", "OWP2", "FLCL")
    for margin, applies in [(POSTED, posts), (HELD, collects)]:
        for amount in (margin.before, margin.after):
            yield rule(amount, 1, amount.only_if(applies, given))
            yield rule(amount, 2, amount.may_be(form.AMOUNT))
        yield rule(margin.after, 3, margin.is_cut)
        yield rule(margin.currency, 1, margin.currency.is_a(form.CURRENCY), applies)
        yield rule(margin.currency, 2, margin.currency.may_be(form.MONEY))
    for margin, other in [(PAID, COLLECTED), (COLLECTED, PAID)]:
        one_way = margin.before.fits(
            f"zero unless {other.before.name} is",
            lambda own, theirs: not all(_amounts(own + theirs)),
            other.before,
        )
        yield rule(margin.before, 1, margin.before.given & one_way, CATEGORY.is_in(*both_ways))
        yield rule(margin.before, 4, margin.before.may_be(form.AMOUNT))
        yield rule(margin.after, 1, margin.after.given, margin.before.given)
        yield rule(margin.after, 3, margin.after.may_be(form.AMOUNT))
        yield rule(margin.after, 4, margin.is_cut)
        yield rule(margin.currency, 1, margin.currency.is_a(form.CURRENCY), margin.before.given)
        yield rule(margin.currency, 2, margin.currency.may_be(form.MONEY))
    yield rule(ACTION, 1, ACTION.is_in("MARU", "CORR"))
    yield rule(EVENT_DATE, 1, EVENT_DATE.is_a(form.DATE))
    yield rule(EVENT_DATE, 2, EVENT_DATE.since(REPORTING_BEGAN))
    yield rule(EVENT_DATE, 3, EVENT_DATE.dated_until(REPORTED))


RULES = sorted(_rules(), key=lambda each: each.number)
