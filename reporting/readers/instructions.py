"""Standing settlement instructions."""

from collections.abc import Iterable

from clearing.models import Member
from reporting.models import SettlementInstruction
from reporting.rules.settlement.pacs import Party


def member_party(member: Member, side: str, currency: str) -> Party | None:
    """Return where a member is paid, and collected from, for a side and a currency.

    Its most specific instruction decides. With none it is the member's own BIC, and with no BIC
    either the result is None.
    """
    found = _most_specific(member.settlement_instructions.all(), side, currency)
    if found:
        return Party(found.bic, found.agent_bic, found.account)
    return Party(member.bic) if member.bic else None


def _most_specific(
    instructions: Iterable[SettlementInstruction], side: str, currency: str
) -> SettlementInstruction | None:
    """The side outranks the currency, so that client money stays in client accounts."""
    fitting = (i for i in instructions if i.side in ("", side) and i.currency in ("", currency))
    return max(fitting, key=lambda i: (i.side, i.currency), default=None)
