"""Who the house is, to banks and to repositories."""

from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import ValidationError

from backoffice.errors import Refusal
from clearing.identifiers import validate_bic, validate_lei
from reporting.models import DailyReport
from reporting.settlement.pacs import Party


def house_lei() -> str:
    """Every UTI starts with it, so it is fixed once a report has gone."""
    lei = _checked("NOVATE_HOUSE_LEI", settings.HOUSE_LEI, validate_lei)
    used = DailyReport.objects.values_list("lei", flat=True).first()
    if used and used != lei:
        raise Refusal(f"NOVATE_HOUSE_LEI is {lei}, but contracts have been reported under {used}.")
    return lei


def house_party(currency: str) -> Party:
    """The house, with the bank and the account that it uses for the currency."""
    bic = _checked("NOVATE_HOUSE_BIC", settings.HOUSE_BIC, validate_bic)
    for entry in settings.BANK_ACCOUNTS:
        parts = entry.split(":")
        if len(parts) != 3 or not 0 < len(parts[2]) <= 34:
            raise Refusal(f"NOVATE_BANK_ACCOUNTS: write “{entry}” as CURRENCY:BIC:ACCOUNT.")
        if parts[0].upper() == currency:
            return Party(bic, _checked("NOVATE_BANK_ACCOUNTS", parts[1], validate_bic), parts[2])
    return Party(bic, _checked("NOVATE_BANK_BIC", settings.BANK_BIC, validate_bic))


def _checked(name: str, value: str, validate: Callable[[str], None]) -> str:
    try:
        validate(value)
    except ValidationError as error:
        raise Refusal(f"{name}: {error.messages[0]}.") from error
    return value
