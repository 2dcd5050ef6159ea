"""Checks on defaults: nothing is made or lost as contracts, value and debts change hands."""

from collections.abc import Iterator

from django.db.models import F, Q, Sum

from backoffice.verification import invariant
from clearing.models import Contract, Entry, Status
from defaults.models import CarriedValue, Default, Sale, SaleShare, Waterfall
from defaults.readers.defaulters import remaining_accounts
from defaults.rules.waterfall import ZERO, Layer


@invariant("A member in default does no business")
def defaulters_are_stopped() -> Iterator[str]:
    in_force = Default.objects.filter(in_force=True)
    for default in in_force.filter(member__status=Status.ACTIVE):
        yield f"{default.member} is in default, and is active"
    for default in in_force.filter(stage=Default.Stage.CLOSED):
        live = Contract.objects.filter(account__in=remaining_accounts(default), termination=None)
        if count := live.count():
            yield f"the default of {default.member} is closed, and it has {count:,} live contracts"


@invariant("Value and price pass whole from a defaulter to its successors")
def sales_and_ports_balance() -> Iterator[str]:
    carried = CarriedValue.objects.values_list("default__reference", "since", "currency")
    for reference, _, currency, left in carried.annotate(left=Sum("amount")).exclude(left=0):
        yield f"the {currency} values carried in {reference} add up to {left:,}"
    paid = Sum("shares__amount", filter=Q(shares__is_buyer=False), default=0)
    for sale in Sale.objects.annotate(paid=paid).exclude(paid=F("price")):
        yield f"the {sale.lot} was sold at {sale.price:,}, and its accounts got {sale.paid:,}"
    shares = SaleShare.objects.values_list("account__code", "sale__lot__currency")
    entries = Entry.objects.filter(kind=Entry.Kind.AUCTION_PRICE)
    if not shares.exists():  # The ledger is large, and most houses have never sold a lot.
        return
    due = set(shares.annotate(total=Sum("amount")).exclude(total=0))
    posted = entries.values_list("account__code", "currency").annotate(total=Sum("amount"))
    for account, currency in sorted({row[:2] for row in due ^ set(posted.exclude(total=0))}):
        yield f"the {currency} auction prices of {account} differ from its entries"


@invariant("A closed default's loss is all in its waterfall")
def losses_are_covered() -> Iterator[str]:
    for default in Default.objects.filter(stage=Default.Stage.CLOSED):
        results = list(default.results.all())
        beyond = sum((each.loss + each.surplus - each.collateral for each in results), ZERO)
        waterfall = Waterfall.objects.filter(reference=default.reference).first()
        if waterfall is None:
            yield f"the default of {default.member} is closed, and has no waterfall"
            continue
        below = waterfall.charges.exclude(layer=Layer.COLLATERAL)
        if (charged := below.aggregate(used=Sum("used", default=0))["used"]) != beyond:
            yield f"{default.member} lost {beyond:,} beyond collateral, and {charged:,} was charged"
        for each in results:
            if each.is_client and each.surplus != max(ZERO, each.collateral - each.loss):
                yield f"{each.name} got back {each.surplus:,}, which is not what its own loss left"
