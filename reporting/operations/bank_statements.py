"""Keeps the bank's statements, and the breaks where they differ from the cash book."""

from collections import Counter
from dataclasses import asdict
from datetime import date
from typing import Any

from django.db import transaction

from backoffice.locks import lock
from reporting.models import BankMessage, BankStatement, Break
from reporting.operations import breaks
from reporting.readers import cash_book
from reporting.readers.bank_items import advice_of
from reporting.rules.settlement.bank_messages import Part
from reporting.rules.settlement.cash_book import Difference
from reporting.rules.settlement.matching import Advice, Cause

IDENTITY = ("account", "currency", "name", "day", "page")


def keep(part: Part, message: BankMessage) -> tuple[BankStatement | None, list[Advice]]:
    """Store a message's statement, if it is one, and return it with the items that are new.

    A statement that the bank sends again gives its latest balances, and adds no entry twice.
    """
    if part.balances is None:
        if part.has_balances:
            why = f"A statement in {message} has no opening and closing balance in one currency."
            breaks.raise_break(Cause.BALANCE, why, None)
        return None, list(part.advices)
    values: dict[str, Any] = asdict(part.balances) | {"message": message}
    identity = {name: values[name] for name in IDENTITY}
    statement, is_new = BankStatement.objects.update_or_create(defaults=values, **identity)
    own = cash_book.account_of(statement.currency)
    if is_new and statement.account != own:
        why = (
            f"{statement} is for account {statement.account}, and the house's is {own}, so it "
            "is not reconciled. If the account has changed, name it in NOVATE_BANK_ACCOUNTS."
        )
        breaks.raise_break(Cause.UNMATCHED, why, None)
    known = Counter(advice_of(item, message.message_type) for item in statement.items.all())
    new = []
    for advice in part.advices:
        known[advice] -= 1
        if known[advice] < 0:
            new.append(advice)
    return statement, new


@transaction.atomic
def reconcile(closing: date | None = None) -> int:
    """Raise a break for each new difference from the cash book, end those gone, and count the new.

    A statement that is overdue gets its break only at a close, whose date is `closing`.
    """
    lock(breaks.LOCK)
    return sum(_reconcile(currency, closing) for currency in cash_book.currencies())


def _reconcile(currency: str, closing: date | None) -> int:
    book = cash_book.CashBook(currency)
    late = book.overdue(closing or book.dates.today)
    standing: dict[tuple[int | None, str], Difference] = {
        (each.key, each.cause): each for each in filter(None, [*book.differences, late])
    }
    for found in Break.objects.filter(statement__in=book.statements, resolved_at=None):
        if difference := standing.pop((found.statement_id, found.cause), None):
            Break.objects.filter(pk=found.pk).update(gap=difference.gap, detail=difference.detail)
        else:
            breaks.clear_gap(found, "Later messages from the bank settle it.")
    raised = Break.objects.bulk_create(
        Break(cause=each.cause, detail=each.detail, statement_id=each.key, gap=each.gap)
        for each in standing.values()
        if closing or each is not late
    )
    return len(raised)
