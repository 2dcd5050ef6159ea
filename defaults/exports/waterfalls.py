"""Waterfalls, and members' statements of them, as tables."""

from django.db.models import QuerySet

from backoffice.errors import NotFound
from backoffice.exporting import ExportRequest, Rows, exportable
from defaults.models import Waterfall
from defaults.readers.waterfalls import charges_of
from defaults.rules.statements import statement_of
from defaults.rules.waterfall import FUND_CURRENCY

CHARGES = (
    *("layer", "member", "currency", "available", "used"),
    *("tranche", "account", "defaulter", "date"),
)
FIGURES = ("loss_before", "available", "used", "own_available", "own_used", "workings")
STATEMENTS = ("member", "defaulter", "date", "layer", "tranche", "currency", *FIGURES)


@exportable("waterfall", CHARGES, audience="member", default_date=None, has_subject=True)
def waterfall(request: ExportRequest) -> Rows:
    """Each waterfall's rows, or one defaulter's. A member gets only its own."""
    found = _waterfalls(request)
    if request.subject and not found:
        when = f" on {request.date}" if request.date else ""
        raise NotFound(
            f"No waterfall has been run for {request.subject}{when}. It runs when a default is "
            f"closed; `novate default {request.subject} drill` shows one without booking it."
        )
    for each in found:
        for charge in charges_of(each):
            if not request.scope or charge.member == request.scope.member:
                amounts = FUND_CURRENCY, charge.available, charge.used
                details = str(charge.tranche or ""), charge.account, each.defaulter.code, each.date
                yield str(charge.layer), charge.member, *amounts, *details


@exportable("default-statements", STATEMENTS, audience="member", default_date=None)
def default_statements(request: ExportRequest) -> Rows:
    """Each member's statement of each waterfall in which it had a part."""
    for each in _waterfalls(request):
        charges = charges_of(each)
        members = {charge.member for charge in charges if charge.member}
        for member in sorted(members & {request.scope.member} if request.scope else members):
            for line in statement_of(member, charges).lines:
                layer = str(line.layer), str(line.tranche or ""), FUND_CURRENCY
                figures = (getattr(line, name) for name in FIGURES)
                yield member, each.defaulter.code, each.date, *layer, *figures


def _waterfalls(request: ExportRequest) -> QuerySet[Waterfall]:
    found = Waterfall.objects.select_related("defaulter").order_by("pk")
    if request.subject:
        found = found.filter(defaulter__code=request.subject)
    return found.filter(date=request.date) if request.date else found
