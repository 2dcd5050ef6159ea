"""Reads the account and the booked balances of a camt.053 statement."""

import re
from datetime import date
from decimal import Decimal

from backoffice.errors import Refusal
from reporting.rules.settlement.cash_book import Balances
from reporting.rules.settlement.elements import Element, all_at, amount_at, date_at, text_at


def read_balances(statement: Element, document: Element) -> Balances | None:
    """Return a statement's balances, or None unless it opens and closes in one currency.

    The pages of a long statement open and close with interim balances. A balance with no sign or
    no plausible date is refused.
    """
    by_code: dict[str, list[Element]] = {}
    for balance in all_at(statement, "Bal"):
        by_code.setdefault(text_at(balance, "Tp/CdOrPrtry/Cd").upper(), []).append(balance)
    interim = by_code.get("ITBD", [])
    first = next(iter(by_code.get("OPBD") or by_code.get("PRCD") or interim), None)
    last = next(reversed(by_code.get("CLBD") or interim), None)
    if first is None or last is None or first is last:
        return None
    (currency, opening, opened_on), (other, closing, day) = _balance(first), _balance(last)
    if currency != other:
        return None
    if text_at(first, "Tp/CdOrPrtry/Cd").upper() == "PRCD":
        opened_on = day  # Its date is that of the statement before.
    since = date_at(statement, "FrToDt/FrDtTm") or day
    paging = [*all_at(statement, "StmtPgntn"), *all_at(document, "*/GrpHdr/MsgPgntn"), statement][0]
    return Balances(
        account=account_key(text_at(statement, "Acct/Id/IBAN", "Acct/Id/Othr/Id")),
        currency=currency,
        name=text_at(statement, "Id"),
        sequence=_number(text_at(statement, "LglSeqNb", "ElctrncSeqNb"), 18),
        page=_number(text_at(paging, "PgNb"), 5) or 1,
        is_last_page=text_at(paging, "LastPgInd").lower() not in ("false", "0"),
        first_day=min(opened_on, since, day),
        day=day,
        opening=opening,
        closing=closing,
    )


def account_key(number: str) -> str:
    """Return an account's number as it is compared: in capitals, without spaces."""
    return "".join(number.split()).upper()


def _balance(balance: Element) -> tuple[str, Decimal, date]:
    currency, amount = amount_at(balance, "Amt")
    sign, day = text_at(balance, "CdtDbtInd"), date_at(balance, "Dt/*")
    if amount is None or sign not in ("DBIT", "CRDT") or not day or not 1970 <= day.year < 2100:
        raise Refusal(
            f"Line {balance.sourceline}: the balance lacks Amt, CdtDbtInd of DBIT or CRDT, "
            "or a date from 1970 to 2099."
        )
    return currency, amount if sign == "CRDT" else -amount, day


def _number(text: str, most_digits: int) -> int | None:
    return int(text) if re.fullmatch(f"[0-9]{{1,{most_digits}}}", text) else None
