"""What an operator can do in a default: for each step, the question asked and the one call made."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial

from django import forms

from auctions.admin.forms import MOST_MINUTES, reason_field
from backoffice.admin.base import Outcome
from backoffice.admin.dialogs import Dialog
from backoffice.admin.forms import (
    choice_field,
    date_field,
    decimal_field,
    form_of,
    integer_field,
    prose_field,
    record_field,
    text_field,
)
from backoffice.errors import Refusal
from clearing.models import Account, Member, Status
from clearing.readers import business_date
from clearing.readers.latest_quotes import latest_market
from defaults.admin import console_approvals as approvals
from defaults.models import Default
from defaults.operations import declaring, hedging, porting, selling
from defaults.readers import obstacles
from defaults.readers.defaulters import remaining_accounts, survivors
from defaults.readers.lots import open_lots
from defaults.readers.porting import portable_pools

ASK = "Ask for approval"


def declare() -> Dialog:
    def perform(member: Member, reason: str, until: date | None) -> Outcome:
        return approvals.declare.request(code=member.code, reason=reason, until=until)

    form = form_of(
        member=record_field(survivors()),
        reason=reason_field(help_text="For staff and the audit trail. Members are not told it."),
        until=date_field(
            label="Clients may port until", required=False, help_text="Empty: two business days on."
        ),
    )
    text = (
        "Once a second person agrees, the member is suspended, its pending business ends, its "
        "payments are held, and every member is told."
    )
    return Dialog(ASK, text, perform, form)


def port(default: Default) -> Dialog:
    today, code = business_date.today(), default.member.code
    obstacles.refuse_if(obstacles.to_port(default, today))

    def perform(account: str, to: Member, consent: str) -> Outcome:
        if consent == "ask":
            return porting.ask(code, account, to.code)
        return approvals.port.request(code=code, account=account, to=to.code)

    able = survivors().filter(status=Status.ACTIVE, service=default.member.service)
    ways = [
        ("ask", "Ask the member, which answers on its own page"),
        ("given", "It has already agreed; a second person confirms that"),
    ]
    form = form_of(
        account=choice_field([(pool.name,) * 2 for pool in portable_pools(default, today)]),
        to=record_field(able, label="Receiving member"),
        consent=choice_field(ways),
    )
    text = (
        "The client's contracts, collateral and unpaid balance go to a new account at the "
        "receiving member, if it agrees and the credit check passes."
    )
    return Dialog("Port the client", text, perform, form, "clients")


def extend(default: Default) -> Dialog:
    form = form_of(until=date_field(label="Until the end of", initial=default.porting_until))
    text = "Gives its clients longer to port. Every member is told."
    return Dialog("Extend porting", text, partial(porting.extend, default.member.code), form)


def hedge(default: Default) -> Dialog:
    def perform(
        account: Account,
        counterparty: Account,
        side: str,
        notional: Decimal,
        rate_pct: Decimal,
        **terms: str,
    ) -> str:
        return hedging.book_hedge(
            default.member.code,
            account=account.code,
            counterparty=counterparty.code,
            notional=notional if side == "receive" else -notional,
            fixed_rate=rate_pct / 100,
            **terms,
        )

    own = Account.objects.filter(pk__in=remaining_accounts(default))
    others = Account.objects.filter(member__in=survivors(), status=Status.ACTIVE)
    quoted = sorted(latest_market(business_date.today()).quotes)
    form = form_of(
        trade_id=text_field(max_length=100, help_text="As agreed with the other side."),
        account=record_field(own, to_field_name="code"),
        counterparty=record_field(others, to_field_name="code", label="The other side's account"),
        index=choice_field([(name, name) for name in quoted]),
        tenor=text_field(max_length=10, help_text="From spot, such as 10Y."),
        side=choice_field([("pay", "The account pays fixed"), ("receive", "It receives fixed")]),
        notional=decimal_field(min_value=1, max_digits=17, decimal_places=2),
        rate_pct=decimal_field(label="Fixed rate (%)", max_digits=11, decimal_places=8),
    )
    text = "Registers a standard swap that the house has dealt, at the rate that was agreed."
    return Dialog("Book the hedge", text, perform, form, "risk")


def auction(default: Default) -> Dialog:
    minutes = integer_field(
        label="Open for (minutes)",
        required=False,
        initial=60,
        min_value=1,
        max_value=MOST_MINUTES,
        help_text="Empty: until the award. Only then can staff import bids from a file.",
    )
    text = "Offers each currency's contracts to every active survivor."
    if default.stage == Default.Stage.PORTING:
        left = [pool.name for pool in portable_pools(default, business_date.today())]
        text += " Porting ends" + (f", so {', '.join(left)} will be sold." if left else ".")
    perform = partial(selling.open_auction, default.member.code)
    return Dialog("Open the lots", text, perform, form_of(minutes=minutes), "lots")


def _lot_field(default: Default, or_all: bool = False) -> forms.Field:
    if not (lots := [(currency, str(lot)) for currency, lot in open_lots(default).items()]):
        raise Refusal("No lot is open.")
    every = [("", "Every lot that has a bid")] if or_all else []
    return choice_field(every + lots, required=not or_all)


def award(default: Default) -> Dialog:
    def perform(lot: str) -> Outcome:
        return approvals.award.request(code=default.member.code, currency=lot)

    text = (
        "Bidding ends, and a second person sees the best bids. Load today's quotes first: the "
        "winner takes the lot at its value on the latest."
    )
    return Dialog(ASK, text, perform, form_of(lot=_lot_field(default, or_all=True)), "lots")


def reject(default: Default) -> Dialog:
    def perform(lot: str, reason: str) -> str:
        return selling.reject_bids(default.member.code, lot, reason)

    form = form_of(lot=_lot_field(default), reason=reason_field(help_text="Bidders are told it."))
    text = "No bid for the lot counts, and it can be offered again."
    return Dialog("Reject the bids", text, perform, form, "lots")


def allocate(default: Default) -> Dialog:
    def perform(lot: str, price: Decimal) -> Outcome:
        return approvals.allocate.request(code=default.member.code, currency=lot, price=price)

    price = decimal_field(
        label="Price above value",
        max_digits=16,
        decimal_places=2,
        help_text="For the whole lot. Negative if the survivors are paid to take it.",
    )
    text = (
        "The last resort, for a lot that nobody will buy. The survivors that clear its currency "
        "each take a part of every contract, in proportion to their initial margin."
    )
    return Dialog(ASK, text, perform, form_of(lot=_lot_field(default), price=price), "lots")


def close(default: Default) -> Dialog:
    text = "A second person sees each account's loss and the waterfall before anything is booked."
    return Dialog(ASK, text, partial(approvals.close.request, code=default.member.code))


def rescind(default: Default) -> Dialog:
    text = (
        "Takes the declaration back and reinstates the member. Clients that have ported stay "
        "where they are, hedges stand, and the member needs new API keys."
    )
    perform = partial(approvals.rescind.request, code=default.member.code)
    return Dialog(ASK, text, perform, form_of(reason=reason_field()))


def announce(default: Default) -> Dialog:
    text = "It is emailed to every member, and shows on the bidders' page at once."
    perform = partial(declaring.announce, default.member.code)
    return Dialog("Send the message", text, perform, form_of(text=prose_field()))


DIALOGS: dict[str, Callable[[Default], Dialog]] = {
    each.__name__: each
    for each in (port, extend, hedge, auction, award, reject, allocate, close, rescind, announce)
}
