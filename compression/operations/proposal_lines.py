"""Turns the rows of a proposal, from a file or from the API, into the lines of a draft."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from backoffice.tables import Choice, Date, Integer, Number, Row, Table, Text
from clearing.models import Account, Terms
from clearing.operations.terms import terms_id
from clearing.readers.conventions import load_conventions
from clearing.readers.identifiers import contract_identifiers
from clearing.rules.book import Book
from clearing.rules.contracts import NewContract
from clearing.rules.money import minor_unit
from compression.rules.drafts import DraftLine
from compression.rules.replacements import ORIGIN, new_contracts
from pricing import PricingError, Product
from pricing.terms.standard import standard_swap

TERMINATE, REGISTER = "terminate", "register"
CONTRACT_COLUMNS = (
    Text("account", 40),
    Integer("contract_id", digits=18, required=False),
    Text("trade_id", 100, required=False),
)
NEW_TERMS = ("index", "effective_date", "maturity_date")
RATE_COLUMNS = ("fixed_rate_pct", "fx_rate")
LINE_COLUMNS = (
    Choice("action", [TERMINATE, REGISTER]),
    *CONTRACT_COLUMNS,
    Number("notional", required=False),
    Number("fixed_rate_pct", 8, minimum=-100, maximum=100, required=False),
    Number("fx_rate", 10, digits=7, positive=True, required=False),
    Text("index", required=False),
    Date("effective_date", required=False),
    Date("maturity_date", required=False),
)


class BadLineError(Exception):
    """A fault in one row. Its arguments are the column at fault, and the cause."""


class Candidates:
    """The contracts that rows may name. Any other is unknown, whoever holds it."""

    def __init__(self, book: Book, description: str) -> None:
        self.description = description
        self.lines = {
            pk: DraftLine(contract, pk)
            for pk, contract in zip(book.id.tolist(), new_contracts(book), strict=True)
        }
        self.holders: dict[int, str] = {}
        self.by_trade: dict[tuple[str, str], list[int]] = {}
        for pk, trade, account in contract_identifiers(book):
            self.holders[pk] = account
            self.by_trade.setdefault((account, trade), []).append(pk)

    def named(self, row: Row, any_account: bool = False) -> DraftLine:
        """Give the line that ends the contract which a row names, by its id or by its trade's.

        Raises BadLineError unless the row names exactly one, held by the row's account. With
        `any_account`, a contract id may be another account's.
        """
        account, pk, trade = row["account"], row["contract_id"], row["trade_id"]
        if (pk is None) == (not trade):
            raise BadLineError("contract_id", "give either this or a trade_id")
        if trade:
            found = self.by_trade.get((account, trade), [])
            if len(found) != 1:
                cause = f"{account} has {len(found) or 'no'} {self.description}s from this trade"
                raise BadLineError("trade_id", cause)
            return self.lines[found[0]]
        if pk not in self.lines or not (any_account or self.holders[pk] == account):
            raise BadLineError("contract_id", f"{account} has no {self.description} {pk}")
        return self.lines[pk]


def read_lines(table: Table, candidates: Candidates, members: list[str]) -> list[DraftLine]:
    """Give a line for each row of the table, or refuse it with every fault found.

    Rows may be only for the proprietary accounts of these members. A row on an index's standard
    terms stores those terms, if they are new.
    """
    lines = list(_Reader(candidates, members).read(table))
    table.raise_problems()
    return lines


class _Reader:
    def __init__(self, candidates: Candidates, members: list[str]) -> None:
        own = Account.objects.filter(type=Account.Type.PROPRIETARY, member__code__in=members)
        self.accounts = dict(own.values_list("code", "pk"))
        self.candidates = candidates
        self.products: dict[int, Product] = {t.pk: t.product for t in Terms.objects.all()}
        self.standard_terms: dict[Product, int] = {}
        self.ended: set[int | None] = set()

    def read(self, table: Table) -> Iterator[DraftLine]:
        for row in table:
            try:
                if row["account"] not in self.accounts:
                    cause = f"{row['account']} is not a proprietary account that takes part"
                    raise BadLineError("account", cause)
                yield self._ending(row) if row["action"] == TERMINATE else self._new(row)
            except BadLineError as fault:
                table.problem(row, *fault.args)

    def _ending(self, row: Row) -> DraftLine:
        line = self.candidates.named(row)
        if row["notional"] not in (None, line.contract.notional):
            raise BadLineError("notional", "a contract ends whole: register the rest on a new row")
        if line.contract_id in self.ended:
            raise BadLineError("contract_id", f"contract {line.contract_id} is ended twice")
        self.ended.add(line.contract_id)
        return line

    def _new(self, row: Row) -> DraftLine:
        """On the terms and dates of the contract named, or else on an index's standard terms."""
        rate = None
        if row["contract_id"] is not None or row["trade_id"]:
            if given := [name for name in NEW_TERMS if row[name]]:
                raise BadLineError(given[0], "must be empty, since the contract named sets it")
            like = self.candidates.named(row, any_account=True).contract
            terms, rate = like.terms_id, like.fixed_rate
            start, end = like.effective_date, like.maturity_date
        elif missing := [name for name in NEW_TERMS if not row[name]]:
            raise BadLineError(missing[0], "is needed, unless a contract is named")
        else:
            start, end = row["effective_date"], row["maturity_date"]
            terms = self._standard_terms(row["index"], start, end)
        product, notional = self.products[terms], row["notional"]
        if not notional or notional % minor_unit(product.currency):
            raise BadLineError("notional", f"must be a {product.currency} amount other than zero")
        account, rate = self.accounts[row["account"]], _rate(row, product, rate)
        return DraftLine(NewContract(account, terms, start, end, notional, rate, ORIGIN))

    def _standard_terms(self, index: str, start: date, end: date) -> int:
        try:
            product = standard_swap(load_conventions(), index, start, end)
        except PricingError as error:
            raise BadLineError("index", str(error)) from None
        if product not in self.standard_terms:
            self.standard_terms[product] = terms_id(product)
            self.products[self.standard_terms[product]] = product
        return self.standard_terms[product]


def _rate(row: Row, product: Product, default: Decimal | None) -> Decimal:
    kind = product.rate_kind
    for column in RATE_COLUMNS:
        if column != kind.column and row[column] is not None:
            raise BadLineError(column, f"must be empty: this product takes {kind.column}")
    if row[kind.column] is not None:
        return kind.from_column(row[kind.column])
    if default is None:
        raise BadLineError(kind.column, "is needed, unless a contract is named")
    return default
