"""How the house writes to its bank and to the trade repositories."""

from backoffice.errors import Refusal
from backoffice.policies import Policy, Text, declare
from reporting.rules.settlement import pacs


def _service(text: str) -> str:
    service = text.strip().lower()
    if not pacs.CORE_SERVICE.fullmatch(service):
        raise Refusal(
            f"Write the service as swift.cbprplus and two digits: {pacs.DEFAULT_SERVICE}."
        )
    return service


PAYMENT_SERVICE = declare(
    Policy(
        "payment_service",
        "Swift business service",
        "The edition of the CBPR+ usage guidelines that payment orders name in their headers. "
        "It changes with Swift's standards releases, so ask the bank.",
        Text(_service),
        default=pacs.DEFAULT_SERVICE,
    )
)
