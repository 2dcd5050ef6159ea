"""The book's and the ledger's cards on the pages of members and accounts."""

from collections.abc import Iterator

from django.http import HttpRequest

from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, joined, link, link_to, list_url, table
from backoffice.admin.hubs import adds_cards
from clearing.admin.contract_cards import contracts_table
from clearing.admin.statuses import status_badge
from clearing.models import Account, Contract, Entry, Member, Trade
from clearing.readers.account_contracts import latest_contracts
from clearing.readers.ledger_items import ITEMS, with_items
from clearing.readers.statuses import Holder, accounts_of

LATEST = 10


def account_keys(holder: Holder) -> list[int]:
    """Return the keys of a member's accounts, or an account's own."""
    return list(accounts_of(holder).values_list("pk", flat=True))


@adds_cards(0, Member, Account)
def identity(request: HttpRequest, holder: Holder) -> Iterator[Card]:
    if isinstance(holder, Member):
        name = holder.name
        accounts = link_to(list_url(Account, member__id__exact=holder.pk), holder.accounts.count())
        facts = [("Accounts", accounts), ("LEI", holder.lei)]
    else:
        name = holder.client_name or holder.member.name
        kind = " ".join(filter(None, [holder.get_type_display(), holder.omnibus]))
        facts = [("Member", link(holder.member)), ("Type", kind)]
    lists = {"Trades": Trade, "Contracts": Contract, "Ledger": Entry}
    links = [link_to(list_url(model, q=holder.code), text) for text, model in lists.items()]
    facts.append(("See all", joined([*links, link_to("#details", "Details and status")], " · ")))
    yield Card(f"{holder.code}: {name}", badge=status_badge(holder), facts=facts)


@adds_cards(20, Account)
def latest_cash(request: HttpRequest, account: Account) -> Iterator[Card]:
    entries = with_items(account.entries.all()).order_by("-pk")[:LATEST]
    rows = (
        (e.value_date, link(e, ITEMS[e.item]), amount(e.amount, e.currency))  # type: ignore[attr-defined]
        for e in entries
    )
    yield Card("Latest cash", table(["Value date", "Item", "To the account"], rows, "None yet."))


@adds_cards(70, Member, Account)
def latest_trades(request: HttpRequest, holder: Holder) -> Iterator[Card]:
    contracts = latest_contracts(account_keys(holder), LATEST)
    yield Card("Latest trades and contracts", contracts_table(contracts, "None yet."))
