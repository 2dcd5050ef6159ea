"""What `novate verify` checks of the default fund and its waterfalls."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from django.db.models import QuerySet, Sum

from backoffice.verification import invariant
from clearing.models import Entry
from defaults.models import FundSizing, Waterfall
from defaults.readers.contributions import contributions_held
from defaults.readers.waterfalls import charges_of
from defaults.rules.statements import layers_of
from defaults.rules.waterfall import ZERO, Layer, total_used


@invariant("The default fund agrees with the ledger")
def fund_agrees() -> Iterator[str]:
    held = sum(contributions_held().values(), ZERO)
    if held != (posted := _balance(Entry.objects.all(), Entry.House.FUND)):
        yield f"members hold {held:,} USD by their contributions, and {posted:,} by the ledger"
    for sizing in FundSizing.objects.annotate(shared=Sum("shares__required", default=ZERO)):
        if sizing.shared != sizing.size:
            yield f"the fund of {sizing.date} is {sizing.size:,}, and its shares {sizing.shared:,}"


@invariant("Each waterfall charges its loss once, in order")
def waterfalls_add_up() -> Iterator[str]:
    for waterfall in Waterfall.objects.select_related("defaulter", "journal"):
        charges, whose = charges_of(waterfall), f"{waterfall.defaulter}'s default"
        if (used := total_used(charges)) != waterfall.loss:
            yield f"{whose} lost {waterfall.loss:,} USD, and {used:,} is charged"
        beyond = used - total_used(charges, Layer.COLLATERAL)
        if beyond != (posted := _balance(waterfall.journal.entries.all(), Entry.House.DEFAULT)):
            yield f"{whose} lost {beyond:,} USD beyond collateral, and {posted:,} is posted"
        # A client's collateral may be left over, so the order is checked from the next layer.
        layers = [line for line in layers_of(charges) if line.layer != Layer.COLLATERAL]
        for above, below in pairwise(layers):
            if below.loss_before and above.used < above.available:
                yield f"{whose} passed over “{above.title}” before it was spent"


def _balance(entries: QuerySet[Entry], account: str) -> Decimal:
    return entries.filter(house_account=account).aggregate(sum=Sum("amount", default=ZERO))["sum"]
