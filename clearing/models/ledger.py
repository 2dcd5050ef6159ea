"""The double-entry cash ledger. A positive amount is its holder's to receive."""

import pgtrigger
from django.db import models
from django.db.models import Q
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models.contracts import Event
from clearing.models.fields import money_field
from clearing.models.members import Account


class Journal(models.Model):
    """Entries that balance in each currency. The key makes posting safe to repeat."""

    key = models.CharField(max_length=200, unique=True)
    description = models.TextField()
    business_date = models.DateField(db_index=True)
    event = models.ForeignKey(Event, models.PROTECT, null=True, related_name="journals")
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.description


class Entry(models.Model):
    class Kind(models.TextChoices):
        VALUATION_CHANGE = "valuation-change", "Valuation change"
        AUCTION_ADJUSTMENT = "auction-adjustment", "Auction adjustment"
        WINNER_AMOUNT = "winner-amount", "Winner amount"
        VARIATION_MARGIN = "variation-margin", "Variation margin"
        PRICE_ALIGNMENT = "price-alignment", "Price alignment"
        COUPON = "coupon"
        FEE = "fee", "Contract fee"
        COMPRESSION_FEE = "compression-fee", "Compression fee"
        COLLATERAL = "collateral"
        COLLATERAL_INCOME = "collateral-income", "Collateral income"
        ADJUSTMENT = "adjustment"
        AUCTION_PRICE = "auction-price", "Auction price"
        PORTING = "porting"
        DEFAULT_COVER = "default-cover", "Default cover"
        FUND_CONTRIBUTION = "fund-contribution", "Fund contribution"
        DEFAULT_CHARGE = "default-charge", "Default charge"
        ASSESSMENT = "assessment"

    class House(models.TextChoices):
        ROUNDING = "rounding", "House rounding"
        FEES = "fees", "House fee income"
        COLLATERAL = "collateral", "House collateral"
        COLLATERAL_INCOME = "collateral-income", "House collateral income"
        ADJUSTMENTS = "adjustments", "House adjustments"
        DEFAULT = "default", "House default losses"
        FUND = "fund", "House default fund"
        CAPITAL = "capital", "House capital"
        UNCOVERED = "uncovered", "House uncovered losses"
        MEMBERS = "members", "Members with no account of their own"

    journal = models.ForeignKey(Journal, models.PROTECT, related_name="entries")
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="entries")
    house_account = models.CharField(max_length=20, choices=House, blank=True)
    kind = models.CharField(max_length=30, choices=Kind)
    currency = models.CharField(max_length=3)
    amount = money_field()
    value_date = models.DateField(db_index=True)

    class Meta:
        verbose_name = "ledger entry"
        verbose_name_plural = "ledger entries"
        constraints = [
            models.CheckConstraint(
                name="entry_has_one_holder",
                condition=Q(account=None, house_account__gt="")
                | Q(account__isnull=False, house_account=""),
            ),
            models.CheckConstraint(name="entry_has_amount", condition=~Q(amount=0)),
        ]
        triggers = [
            append_only(),
            # Checked for each statement, which costs one pass however long the journal is.
            pgtrigger.Trigger(
                name="balanced",
                when=pgtrigger.After,
                level=pgtrigger.Statement,
                operation=pgtrigger.Insert,
                referencing=pgtrigger.Referencing(new="added"),
                func="""
                    IF EXISTS (
                        SELECT FROM added GROUP BY journal_id, currency HAVING sum(amount) <> 0
                    ) THEN
                        RAISE EXCEPTION 'Ledger entries must balance in each journal and currency';
                    END IF;
                    RETURN NULL;
                """,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.amount:,} {self.currency}"
