"""`clearingConfirmed` and `clearingRefused`, valid against the FpML 5.13 confirmation schema."""

import re
import uuid
from contextlib import suppress
from itertools import chain, repeat

from django.utils import timezone
from lxml import etree
from lxml.builder import ElementMaker

from backoffice.errors import Conflict, Refusal
from backoffice.scope import Scope
from backoffice.tables import Source
from clearing.fpml.messages import NAMESPACE, Message, read_message
from clearing.fpml.nodes import LONGEST_VALUE, Node
from clearing.models import Account, Contract
from clearing.policies import HOUSE_LEI, HOUSE_NAME
from clearing.rules.tickets import TicketsRefused

VERSION = "5-13"
DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'
LEI_SCHEME = "http://www.fpml.org/coding-scheme/external/iso17442"
MOST_REASONS = 20

E = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})


def confirmed(message: Message, scope: Scope | None = None) -> bytes:
    """Return `clearingConfirmed` for a message whose trades are registered.

    It names only contracts that `scope` may see. The first `cleared` is the fixed receiver's side,
    and the second the fixed payer's.
    """
    trade_ids = list(dict.fromkeys(trade.trade_id for trade in message.trades))
    visible = Contract.objects.filter(
        trade__trade_id__in=trade_ids,
        origin=Contract.Origin.TRADE,
        account__in=Account.objects.visible_to(scope),
    )
    contracts: dict[tuple[str, bool | None], int] = {
        (trade_id, notional > 0): pk
        for trade_id, notional, pk in visible.values_list("trade__trade_id", "notional", "pk")
    }

    def references(receives: bool | None) -> etree._Element:
        identifiers = (_identifier(each, contracts.get((each, receives))) for each in trade_ids)
        return E.tradeReferenceInformation(*identifiers)

    clearing = E.clearing(
        E.submitted(references(None)), E.cleared(references(True)), E.cleared(references(False))
    )
    return _document("clearingConfirmed", message, clearing, _house())


def refused(source: Source, refusal: Exception) -> bytes:
    """Return `clearingRefused`, with a `reason` for each line of the refusal.

    A failed check's name is its reason's code. The source need not even be XML.
    """
    message = None
    with suppress(Refusal):
        message = read_message(source)
    code = "Conflict" if isinstance(refusal, Conflict) else "Refused"
    objections = refusal.objections if isinstance(refusal, TicketsRefused) else []
    codes = chain((objection.check or code for objection in objections), repeat(code))
    reasons = [
        E.reason(
            E.reasonCode(str(next(codes)), reasonCodeScheme=_scheme("reason-code")),
            E.description(_printable(line)[:LONGEST_VALUE]),
        )
        for line in str(refusal).splitlines()[:MOST_REASONS]
    ]
    return _document("clearingRefused", message, _house(), *reasons)


def _identifier(trade_id: str, contract_id: int | None) -> etree._Element:
    ids = {"contract-id": contract_id, "trade-id": trade_id}
    return E.partyTradeIdentifier(
        E.partyReference(href="house"),
        *(
            E.tradeId(str(value), tradeIdScheme=_scheme(kind))
            for kind, value in ids.items()
            if value
        ),
    )


def _house() -> etree._Element:
    """Its identity is not checked here, since a sender must get an answer whatever is amiss."""
    lei, name = HOUSE_LEI.standing().text, _printable(HOUSE_NAME.standing().text)
    return E.party(E.partyId(lei, partyIdScheme=LEI_SCHEME), E.partyName(name), id="house")


def _document(name: str, message: Message | None, *content: etree._Element) -> bytes:
    body = message.body if message else None
    header = E.header(
        E.messageId(uuid.uuid4().hex, messageIdScheme=_scheme("message-id")),
        *_echo(body, "header/messageId", "inReplyTo", "messageIdScheme"),
        E.sentBy(HOUSE_LEI.standing().text, messageAddressScheme=LEI_SCHEME),
        *_echo(body, "header/sentBy", "sendTo", "messageAddressScheme"),
        E.creationTimestamp(timezone.now().isoformat(timespec="seconds")),
    )
    correlation = _echo(body, "correlationId", "correlationId", "correlationIdScheme")
    root = E(name, header, *correlation, *content, fpmlVersion=VERSION)
    return DECLARATION + etree.tostring(root, pretty_print=True)  # ASCII, whatever the locale.


def _echo(body: Node | None, path: str, name: str, scheme: str) -> list[etree._Element]:
    """The sender's own identifier, if it gave a usable one."""
    with suppress(Refusal):
        if (node := body and body.find(path)) and node.text:
            given = node.attribute(scheme)
            is_uri = re.fullmatch(r"[a-zA-Z]+:(//[\w.-]+/|(?!/))[\w./:-]*|[\w.-]+", given, re.ASCII)
            return [E(name, node.text, {scheme: given if is_uri else _scheme("sender")})]
    return []


def _scheme(kind: str) -> str:
    return f"urn:novate:{kind}"


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
