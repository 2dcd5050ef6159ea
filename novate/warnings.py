"""A house that has not been set up, or that still goes by made-up identifiers."""

from collections.abc import Iterator

from django.conf import settings

from backoffice.models import PolicyValue
from backoffice.warnings import HouseWarning, warns
from clearing.policies import CHECKS, HOUSE_BIC, HOUSE_LEI
from novate.models import Opening
from reporting.readers.house import reported_lei


@warns
def set_up() -> Iterator[HouseWarning]:
    """Warn if the house has not been set up, and of each identifier that is still made up."""
    is_set_up = Opening.objects.exists()
    if not is_set_up:
        yield HouseWarning(
            "set-up",
            "The house has not been set up.",
            "Its quotes decide its first discount indices, and its policy on checks is "
            f"“{CHECKS.value()}”.",
            "Set it up under House, or with `novate init`.",
            Opening,
        )
    for policy in (HOUSE_LEI, HOUSE_BIC):
        if policy.standing().text == policy.default:
            command = f"novate policy {policy.name} VALUE" if is_set_up else "novate init"
            remedy = f"Give the real one with `{command}`."
            if reported_lei() == policy.default:
                remedy = "Contracts are reported under it, so real business needs a new house."
            yield HouseWarning(
                "identity",
                f"The house's {policy.title}, {policy.default}, is made up.",
                "Messages that carry it will be refused by a real bank or trade repository.",
                remedy,
                PolicyValue if is_set_up else Opening,
            )
    if settings.BANK_BIC == settings.MADE_UP_BANK_BIC and not settings.BANK_ACCOUNTS:
        yield HouseWarning(
            "identity",
            f"The settlement bank's BIC, {settings.BANK_BIC}, is made up.",
            "Payment orders are addressed to it.",
            "Set NOVATE_BANK_BIC, or NOVATE_BANK_ACCOUNTS for a bank in each currency.",
            Opening,
        )
