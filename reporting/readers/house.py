"""Who the house is, to banks and to repositories."""

from django.conf import settings
from django.core.exceptions import ValidationError

from backoffice.errors import Refusal
from clearing.identifiers import validate_bic
from clearing.policies import HOUSE_BIC, HOUSE_LEI
from reporting.models import DailyReport
from reporting.rules.settlement.pacs import Party


def house_lei() -> str:
    """Return the house's LEI, and refuse if contracts have been reported under another."""
    lei = HOUSE_LEI.value()
    require_reported_lei(lei, HOUSE_LEI.standing().variable or "The house's LEI")
    return lei


def reported_lei() -> str | None:
    """Return the LEI under which contracts have been reported, or None if none have."""
    reports = DailyReport.objects.exclude(events=0, valuations=0)
    return reports.values_list("lei", flat=True).first()


def require_reported_lei(lei: str, label: str) -> None:
    """Refuse any LEI but the one under which contracts have been reported, if any have."""
    used = reported_lei()
    if used and used != lei:
        raise Refusal(
            f"{label} cannot be {lei}: contracts have been reported under {used}, "
            "and their UTIs start with it. Keep that LEI."
        )


def house_party(currency: str) -> Party:
    """Return the house, with the bank and the account that it uses for a currency.

    Settings that are malformed, or that hold a bad BIC, are refused.
    """
    bic = HOUSE_BIC.value()
    for entry in settings.BANK_ACCOUNTS:
        parts = entry.split(":")
        if len(parts) != 3 or not 0 < len(parts[2]) <= 34:
            raise Refusal(f"NOVATE_BANK_ACCOUNTS: write “{entry}” as CURRENCY:BIC:ACCOUNT.")
        if parts[0].upper() == currency:
            return Party(bic, _checked_bic("NOVATE_BANK_ACCOUNTS", parts[1]), parts[2])
    return Party(bic, _checked_bic("NOVATE_BANK_BIC", settings.BANK_BIC))


def _checked_bic(name: str, value: str) -> str:
    try:
        validate_bic(value)
    except ValidationError as error:
        raise Refusal(f"{name}: {error.messages[0]}.") from error
    return value
