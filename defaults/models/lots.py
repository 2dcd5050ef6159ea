"""The lots in which a defaulter's contracts are offered, and their sales."""

from django.db import models
from django.utils import timezone

from auctions.models import Auction
from backoffice.triggers import append_only
from clearing.models import Account
from clearing.models.fields import money_field
from defaults.models.defaults import Default


class Lot(models.Model):
    """One round of bidding for all of a defaulter's contracts that settle in a currency."""

    default = models.ForeignKey(Default, models.PROTECT, related_name="lots")
    auction = models.OneToOneField(Auction, models.PROTECT, primary_key=True, related_name="+")
    currency = models.CharField(max_length=3)
    expected = models.JSONField(help_text="The codes of the bidders that clear the currency.")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.auction)


class Sale(models.Model):
    """A lot's contracts passed to the winner or, if nobody would bid, shared among survivors."""

    lot = models.OneToOneField(Lot, models.PROTECT, primary_key=True)
    date = models.DateField()
    contracts = models.IntegerField()
    value = money_field()
    price = money_field(help_text="Paid above the value. Negative if the house paid.")
    is_allocation = models.BooleanField()
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Sale of the {self.lot}"


class SaleShare(models.Model):
    """An account's part of a sale's price, as buyer or seller, and the margin that set it."""

    sale = models.ForeignKey(Sale, models.PROTECT, related_name="shares")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    is_buyer = models.BooleanField()
    initial_margin = money_field(null=True, help_text="Empty for a winner, which takes it all.")
    amount = money_field(help_text="The account's to receive.")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.account}'s part in the {self.sale}"
