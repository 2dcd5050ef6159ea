"""A default's losses by account, as a table."""

from backoffice.exporting import ExportRequest, Rows, exportable
from clearing.readers import business_date
from defaults.models import Default
from defaults.readers.account_losses import pool_losses
from defaults.readers.defaulters import find_default

FIGURES = ("currency", "owed", "fall", "auction_cost", "loss", "collateral", "usd_rate")


@exportable(
    "default-losses",
    ("defaulter", "account", *FIGURES, "loss_usd", "collateral_usd"),
    audience="staff",
    default_date=None,
    has_subject=True,
)
def default_losses(request: ExportRequest) -> Rows:
    """Each account's loss: final once its default is closed, and until then as it stands."""
    every = Default.objects.exclude(stage=Default.Stage.RESCINDED).order_by("pk")
    for default in every.filter(pk=find_default(request.subject).pk) if request.subject else every:
        for pool in pool_losses(default, business_date.today()):
            for line in pool.lines:
                dollars = line.in_dollars(line.loss), line.in_dollars(line.collateral)
                figures = (getattr(line, name) for name in FIGURES)
                in_dollars = dollars if line.usd_rate else (None, None)
                yield default.member.code, pool.name, *figures, *in_dollars
