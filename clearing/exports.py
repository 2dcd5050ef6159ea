"""The book, its values and its market, as tables."""

from datetime import date
from decimal import Decimal

import numpy as np

import pricing
from backoffice.bulk import stream_rows
from backoffice.errors import Refusal
from backoffice.exporting import BUSINESS_DATE, DEFAULT_DATES, ExportRequest, Rows, exportable
from clearing.models import Entry, SetAside
from clearing.operations.valuation import value_book
from clearing.readers import business_date
from clearing.readers.book import load_book
from clearing.readers.directory import account_codes, accounts_in, within
from clearing.readers.identifiers import contract_identifiers, written_compression_ids
from clearing.readers.market_data import load_market, quotes_on
from clearing.readers.set_aside import without_set_aside
from clearing.readers.values import book_values
from clearing.rules.book import Book
from clearing.rules.money import round_money
from clearing.rules.units import from_cents

DEFAULT_DATES.add(BUSINESS_DATE, business_date.today)


def _book(request: ExportRequest) -> tuple[date, Book]:
    day = business_date.as_of(request.date)
    return day, load_book(day, accounts_in(request.scope))


@exportable(
    "contracts",
    [
        *("contract_id", "account", "trade_id", "index", "currency", "notional", "fixed_rate_pct"),
        *("effective_date", "maturity_date", "compression_id", "product", "spread_bp", "fx_rate"),
    ],
    audience="client",
)
def contracts(request: ExportRequest) -> Rows:
    day, book = _book(request)
    ids = written_compression_ids(book, day)
    products = [
        (p.index, p.currency, str(p.family), p.rate_kind, (p.spread * 10_000).normalize())
        for p in book.portfolio.products
    ]
    for position, (contract, trade, account) in enumerate(contract_identifiers(book)):
        index, currency, family, rate_kind, spread = products[book.portfolio.product[position]]
        terms = book.contract(position, origin="")
        percent, exchange_rate = rate_kind.to_columns(terms.fixed_rate)
        yield (
            *(contract, account, trade, index, currency, terms.notional),
            percent,
            *(terms.effective_date, terms.maturity_date, ids[position], family, spread),
            exchange_rate,
        )


@exportable(
    "valuations", ["contract_id", "trade_id", "account", "currency", "npv"], audience="client"
)
def valuations(request: ExportRequest) -> Rows:
    if request.scope:  # A member's request must not set the whole book being valued.
        day, book = _book(request)
        values = book_values(book, load_market(day))
        for labels, currency, cents in zip(
            contract_identifiers(book), book.settlement_currency, values, strict=True
        ):
            yield (*labels, str(currency), from_cents(cents))
        return
    run = value_book(business_date.as_of(request.date))
    yield from stream_rows(
        """SELECT contract_id, trade.trade_id, account.code, currency, npv
        FROM clearing_valuation valuation
        JOIN clearing_account account ON account.id = valuation.account_id
        JOIN clearing_contract contract ON contract.id = contract_id
        LEFT JOIN clearing_trade trade ON trade.id = contract.trade_id
        WHERE run_id = %s ORDER BY contract_id""",
        [run.pk],
    )


@exportable("cashflows", ["account", "currency", "payment_date", "amount"], audience="client")
def cashflows(request: ExportRequest) -> Rows:
    day, book = _book(request)
    book = without_set_aside(book, day)
    accounts, group = np.unique(book.account, return_inverse=True)
    flows = pricing.project(book.portfolio, load_market(day)).net_flows(group)
    codes = account_codes()
    for i in np.lexsort((flows.date, flows.currency, flows.group)):
        currency = str(flows.currency[i])
        if amount := round_money(flows.amount[i], currency):
            yield codes[accounts[flows.group[i]]], currency, flows.date[i].item(), amount


@exportable(
    "set-aside",
    ["contract_id", "trade_id", "account", "currency", "value_held", "set_aside_on", "reason"],
    audience="client",
)
def set_aside(request: ExportRequest) -> Rows:
    """The contracts that are set aside on the date, because they cannot be valued."""
    spells = SetAside.objects.in_force_on(business_date.as_of(request.date))
    if (accounts := accounts_in(request.scope)) is not None:
        spells = spells.filter(contract__account__in=accounts)
    yield from spells.order_by("contract").values_list(
        *("contract", "contract__trade__trade_id", "contract__account__code"),
        *("contract__terms__settlement_currency", "value", "set_aside_on", "reason"),
    )


@exportable("curves", ["index", "date", "discount_factor"], audience="anyone")
def curves(request: ExportRequest) -> Rows:
    day = business_date.as_of(request.date)
    market = load_market(day)
    indices = [
        name for name in quotes_on(day) if not market.conventions.index(name).fixings_are_levels
    ]
    if not indices:
        raise Refusal(f"There are no quotes for {day}.")
    for name, curve in [(name, market.curve(name)) for name in sorted(indices)]:
        for pillar, factor in zip(curve.dates, curve.discount_factors, strict=True):
            yield name, pillar, Decimal(f"{factor:.12f}")


@exportable(
    "ledger",
    [
        *("entry_id", "business_date", "value_date", "account", "kind", "currency", "amount"),
        "description",
    ],
    audience="client",
)
def ledger(request: ExportRequest) -> Rows:
    """The entries posted on the date."""
    entries = Entry.objects.filter(journal__business_date=business_date.as_of(request.date))
    own = within(entries, request.scope).select_related("journal", "account")
    for entry in own.order_by("pk").iterator():
        holder = entry.account.code if entry.account else f"house {entry.house_account}"
        yield (
            *(entry.pk, entry.journal.business_date, entry.value_date, holder),
            *(entry.kind, entry.currency, entry.amount, entry.journal.description),
        )
