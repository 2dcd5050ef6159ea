"""Made-up UPIs and counterparties' standing data, with which reports break no rule."""

import hashlib
from itertools import cycle

from stdnum.iso7064 import mod_37_36

from backoffice.loading import load_records
from clearing.models import Member
from reporting.readers.trade_reports.counterparties import without_standing_data
from reporting.readers.trade_reports.upis import products_without_upi
from reporting.rules.trade_reports.identifiers import UPI_ALPHABET
from reporting.rules.trade_reports.records import ProductKey

BANK = {"nature": "financial", "sectors": "CDTI", "above_threshold": True}
CLIENTS = (
    {"nature": "financial", "sectors": "AIFD", "above_threshold": True},
    {"nature": "financial", "sectors": "ORPI", "above_threshold": False},
    {"nature": "non-financial", "sectors": "C G", "above_threshold": False},
)


def supply() -> None:
    """Give each counterparty its standing data, and each cleared product a UPI, if it has none."""
    members, clients = set(Member.objects.values_list("lei", flat=True)), cycle(CLIENTS)
    counterparties = [
        {"lei": lei, "reporting_obligation": lei in members}
        | (BANK if lei in members else next(clients))
        for lei in without_standing_data()
    ]
    upis = [{"upi": made_up_upi(key), **key._asdict()} for key in products_without_upi()]
    for kind, records in [("counterparties", counterparties), ("upis", upis)]:
        if records:
            load_records(kind, records)


def made_up_upi(product: ProductKey) -> str:
    """Return a made-up UPI with a valid check character, always the same for a product."""
    digest = hashlib.sha256(repr(tuple(product)).encode()).digest()
    body = "QZ" + "".join(UPI_ALPHABET[byte % len(UPI_ALPHABET)] for byte in digest[:9])
    return body + mod_37_36.calc_check_digit(body, UPI_ALPHABET)
