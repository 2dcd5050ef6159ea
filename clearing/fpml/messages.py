"""A message's envelope: who sent it, its parties, and the trades that it asks to have cleared."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial

from backoffice.errors import Refusal
from backoffice.tables import Source
from clearing.fpml.deals import Deal, Side
from clearing.fpml.forwards import read_fra, read_ndf
from clearing.fpml.initial_rates import Published, nothing_published, with_initial_rates_settled
from clearing.fpml.nodes import Node, parse
from clearing.fpml.settlement import pays_nothing
from clearing.fpml.swaps import read_swap
from pricing import Conventions, PricingError, periods

NAMESPACE = "http://www.fpml.org/FpML-5/confirmation"
NAMESPACES = (NAMESPACE, "http://www.cmegroup.com/otc-clearing/confirmation")
# Other messages carry trades too, but in order to withdraw, amend or refuse them.
NEW_TRADE_MESSAGES = (
    *("requestClearing", "dataDocument", "requestConfirmation", "executionNotification"),
    *("executionAdvice", "clearingConfirmed"),
)
MOST_TRADES = 500
READERS: dict[str, Callable[[Node, Conventions], Deal]] = {
    "swap": read_swap,
    "fra": read_fra,
    "fxSingleLeg": read_ndf,
}
PRODUCT_LABELS = (
    "primaryAssetClass",
    "secondaryAssetClass",
    "assetClass",
    "productType",
    "productId",
)
# These govern the bilateral trade, and the house's rules replace them when it is novated.
BILATERAL_TERMS = (
    *("brokerPartyReference", "calculationAgent", "calculationAgentBusinessCenter"),
    *("determiningParty", "documentation", "governingLaw", "approvals"),
)
CLEARING_ROLES = ("ClearingBroker", "ClearingFirm")
TO_BE_ALLOCATED = ("PreAllocation", "ToBeAllocated")


@dataclass(frozen=True)
class Party:
    """All that a trade says about one of its sides, by the ids that the sender uses."""

    ids: tuple[str, ...]
    account_ids: tuple[str, ...] = ()
    broker_ids: tuple[str, ...] = ()
    to_be_allocated: bool = False


@dataclass(frozen=True)
class TradeElement:
    node: Node

    @property
    def header(self) -> Node:
        return self.node["tradeHeader"]

    @property
    def trade_date(self) -> date:
        return self.header["tradeDate"].as_date()

    @property
    def trade_id(self) -> str:
        """The trade source's id, else the first party's, else the UTI."""
        sources = {
            related["partyReference"].attribute("href")
            for information in self.header.all("partyTradeInformation")
            for related in information.all("relatedParty")
            if related.text_of("role") == "TradeSource"
        }
        ranked = []
        for identifier in self.header.all("partyTradeIdentifier"):
            party = identifier.find("partyReference")
            rank = 2 if party is None else int(party.attribute("href") not in sources)
            versioned = [version["tradeId"] for version in identifier.all("versionedTradeId")]
            ranked += [(rank, node.text) for node in identifier.all("tradeId") + versioned]
        found = min((pair for pair in ranked if pair[1]), key=lambda pair: pair[0], default=None)
        if not (trade_id := found[1] if found else self.uti):
            raise self.header.refusal("has no tradeId")
        return trade_id

    @property
    def uti(self) -> str:
        for identifier in self.header.all("partyTradeIdentifier"):
            for node in identifier.all("tradeId"):
                if "unique-transaction-identifier" in node.attribute("tradeIdScheme"):
                    issuer = identifier.text_of("issuer")
                    return issuer + node.text.removeprefix(issuer)
        return self.header.text_of("uniqueTransactionIdentifier")

    @property
    def is_off_market(self) -> bool:
        """Whether either party says that the price is not meant to be the market's."""
        marks = (each.find("offMarketPrice") for each in self.header.all("partyTradeInformation"))
        return any(mark.as_flag() for mark in marks if mark)

    def deal(
        self,
        conventions: Conventions,
        published: Published = nothing_published,
        literal: bool = False,
    ) -> Deal:
        """The trade's economics, with a schedule that can be built. Unknown terms are refused.

        An initial rate that is the `published` fixing is left out. A `literal` reading takes a
        swap's dates at face value, as release 0.1.0 did.
        """
        self.node.skip("tradeHeader", *BILATERAL_TERMS)
        for payment in self.node.all("otherPartyPayment"):
            if not pays_nothing(payment):
                raise payment.refusal("is not cleared, unless it is zero")
        name = next((child.name for child in self.node.children() if child.name in READERS), None)
        if name is None:
            self.node.refuse_unread()
            raise self.node.refusal(f"has none of {', '.join(READERS)}")
        self.node[name].skip(*PRODUCT_LABELS)
        read = partial(read_swap, literal=literal) if name == "swap" else READERS[name]
        deal = read(self.node[name], conventions)
        self.node.refuse_unread()
        rows = periods(deal.product, deal.effective_date, deal.maturity_date, conventions)
        return with_initial_rates_settled(deal, rows, published)


@dataclass(frozen=True)
class Message:
    name: str
    body: Node

    @property
    def trades(self) -> list[TradeElement]:
        """Those that the message presents as new."""
        body = self.body
        if body.name not in NEW_TRADE_MESSAGES:
            raise body.refusal(f"is not one of the messages read: {', '.join(NEW_TRADE_MESSAGES)}")
        if (correction := body.find("isCorrection")) and correction.as_flag():
            raise correction.refusal("cannot be true: a trade is corrected by cancelling it")
        nodes = body.all("trade") + [t for p in body.all("tradePackage") for t in p.all("trade")]
        if not nodes:
            raise body.refusal("holds no new trade")
        if len(nodes) > MOST_TRADES:
            raise body.refusal(f"holds more than the limit of {MOST_TRADES} trades")
        for node in nodes:
            if status := node.find("tradeHeader/status"):
                status.one_of("CLEARED")
        return [TradeElement(node) for node in nodes]

    def party(self, trade: TradeElement, side: Side) -> Party:
        account, broker, to_be_allocated = side.account, "", False
        for information in trade.header.all("partyTradeInformation"):
            stated = information.find("accountReference")
            own = stated.attribute("href") if stated else side.account
            is_party = information["partyReference"].attribute("href") == side.party
            if not is_party or side.account not in ("", own):
                continue
            account = own or account
            for related in information.all("relatedParty"):
                if related.text_of("role") in CLEARING_ROLES:
                    broker = related["partyReference"].attribute("href")
            intent = information.find("intentToAllocate")
            to_be_allocated |= bool(intent and intent.as_flag())
            to_be_allocated |= information.text_of("allocationStatus") in TO_BE_ALLOCATED
        return Party(
            self._ids("party", side.party),
            self._ids("account", account),
            self._ids("party", broker),
            to_be_allocated,
        )

    def _ids(self, kind: str, wanted: str) -> tuple[str, ...]:
        if not wanted:
            return ()
        for node in self.body.all(kind):
            if node.attribute("id") == wanted:
                if ids := tuple(filter(None, (each.text for each in node.all(f"{kind}Id")))):
                    return ids
                raise node.refusal(f"has no {kind}Id")
        raise self.body.refusal(f"has no {kind} with the id {wanted!r}")


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Say which file or trade a refusal concerns."""
    try:
        yield
    except (Refusal, PricingError) as error:
        raise Refusal(f"{subject}: {error}") from None


def read_message(source: Source) -> Message:
    """Parses the XML and no more, so that even a message with a bad trade can be answered."""
    with about(source.name):
        root = parse(source.data)
        if root.namespace not in NAMESPACES:
            raise Refusal(f"This is not FpML 5 in the confirmation view, {NAMESPACE}.")
        # CME wraps its message in an element of its own.
        wrapped = list(root.children()) if root.name == "FpML" else []
        return Message(source.name, wrapped[0] if len(wrapped) == 1 else root)
