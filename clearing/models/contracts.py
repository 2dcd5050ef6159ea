"""The book's history. Nothing here is ever updated or deleted."""

import datetime
from functools import lru_cache

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from backoffice.triggers import append_only, references
from clearing.models.fields import money_field, rate_field
from clearing.models.members import Account
from pricing import Product


class Terms(models.Model):
    """A product's legs and conventions, stored once for all the contracts that share them."""

    id = models.AutoField(primary_key=True)
    digest = models.CharField(max_length=64, unique=True)
    definition = models.TextField(help_text="The product, as canonical JSON.")
    family = models.CharField(max_length=40)
    index = models.CharField(max_length=60, blank=True)
    currency = models.CharField(max_length=3)
    settlement_currency = models.CharField(max_length=3)

    class Meta:
        verbose_name_plural = "terms"
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.product.describe()

    @property
    def product(self) -> Product:
        return _parse(self.definition)


@lru_cache(maxsize=20_000)
def _parse(definition: str) -> Product:
    return Product.from_json(definition)


class TradeHeader(models.Model):
    """Who traded, when, and under which id."""

    trade_id = models.CharField("trade id", max_length=100, db_collation="C", db_index=True)
    trade_date = models.DateField()
    fixed_payer = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    fixed_receiver = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        abstract = True


class ContractTerms(models.Model):
    """The columns that say what a contract is, for every table that holds or proposes one.

    The largest tables declare `terms` again, because a trigger checks that reference for them.
    """

    terms = models.ForeignKey(Terms, models.PROTECT, related_name="+", db_index=False)
    effective_date = models.DateField()
    maturity_date = models.DateField()
    notional = money_field()
    fixed_rate = rate_field()

    class Meta:
        abstract = True


class TradeTerms(TradeHeader, ContractTerms):
    """All that a trade says, whether it is cleared or only submitted."""

    fees = models.JSONField(default=list, help_text="Dates and amounts due to the fixed receiver.")
    uti = models.CharField("original UTI", max_length=52, blank=True)

    class Meta:
        abstract = True


class Event(models.Model):
    """Something that ended contracts, registered contracts, or both, at one moment."""

    class Kind(models.TextChoices):
        CLEARING = "clearing"
        ALLOCATION = "allocation"
        TRANSFER = "transfer"
        NETTING = "netting"
        BLENDING = "blending"
        MULTILATERAL = "multilateral", "Multilateral compression"
        RESTORATION = "restoration", "Compression undone"
        RATE_CHANGE = "rate-change", "Rate change"
        MATURITY = "maturity"
        CANCELLATION = "cancellation"

    COMPRESSION_KINDS = (Kind.NETTING, Kind.BLENDING, Kind.MULTILATERAL, Kind.RESTORATION)

    kind = models.CharField(max_length=20, choices=Kind)
    business_date = models.DateField()
    reference = models.TextField(blank=True, help_text="The notice, run or request behind it.")
    coupon_rounding = models.DecimalField(
        max_digits=24,
        decimal_places=12,
        default=0,
        help_text="The successors' notional times rate, less that of the contracts ended.",
    )
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        indexes = [models.Index(fields=["business_date", "id"], name="events_by_date")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk} on {self.business_date}"


class Trade(TradeTerms):
    """What two accounts agreed, before the house stepped between them.

    The id and the references are declared again only to be checked by the constraints below.
    """

    trade_id = models.CharField("trade id", max_length=100, db_collation="C")
    fixed_payer = models.ForeignKey(
        Account, models.PROTECT, related_name="+", db_index=False, db_constraint=False
    )
    fixed_receiver = models.ForeignKey(
        Account, models.PROTECT, related_name="+", db_index=False, db_constraint=False
    )
    terms = models.ForeignKey(
        Terms, models.PROTECT, related_name="+", db_index=False, db_constraint=False
    )
    event = models.ForeignKey(Event, models.PROTECT, related_name="trades", db_constraint=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_trade_for_each_id", fields=["trade_id"]),
            models.CheckConstraint(name="trade_notional_positive", condition=Q(notional__gt=0)),
            models.CheckConstraint(
                name="trade_has_two_sides", condition=~Q(fixed_payer=F("fixed_receiver"))
            ),
        ]
        indexes = [models.Index(fields=["uti"], name="trades_by_uti", condition=~Q(uti=""))]
        triggers = [
            append_only(),
            references(
                fixed_payer_id="clearing_account",
                fixed_receiver_id="clearing_account",
                terms_id="clearing_terms",
                event_id="clearing_event",
            ),
        ]

    def __str__(self) -> str:
        return self.trade_id


class ContractQuerySet(models.QuerySet["Contract"]):
    def live_on(self, date: datetime.date) -> "ContractQuerySet":
        """Registered by the close of `date`, and not ended by then."""
        ended = Termination.objects.filter(contract=models.OuterRef("pk"), ended_on__lte=date)
        return self.filter(~models.Exists(ended), registered_on__lte=date)


class Contract(ContractTerms):
    """One account's side against the house. A positive notional receives fixed."""

    class Origin(models.TextChoices):
        TRADE = "trade"
        ALLOCATION = "allocation"
        TRANSFER = "transfer"
        COMPRESSION = "compression"
        PAIR = "pair", "Compensating swap"
        CASH = "cash", "Cash compensation"

    account = models.ForeignKey(
        Account, models.PROTECT, related_name="contracts", db_index=False, db_constraint=False
    )
    terms = models.ForeignKey(
        Terms, models.PROTECT, related_name="contracts", db_index=False, db_constraint=False
    )
    origin = models.CharField(max_length=20, choices=Origin)
    trade = models.ForeignKey(
        Trade, models.PROTECT, null=True, related_name="contracts", db_constraint=False
    )
    opened_by = models.ForeignKey(Event, models.PROTECT, related_name="opened", db_constraint=False)
    registered_on = models.DateField()

    objects = ContractQuerySet.as_manager()

    class Meta:
        constraints = [
            models.CheckConstraint(name="contract_has_notional", condition=~Q(notional=0)),
            models.CheckConstraint(
                name="contract_dates_in_order", condition=Q(effective_date__lte=F("maturity_date"))
            ),
        ]
        indexes = [models.Index(fields=["account", "id"], name="contracts_by_account")]
        triggers = [
            append_only(),
            references(
                account_id="clearing_account",
                terms_id="clearing_terms",
                trade_id="clearing_trade",
                opened_by_id="clearing_event",
            ),
        ]

    def __str__(self) -> str:
        return f"Contract {self.pk}"

    def predecessors(self) -> ContractQuerySet:
        """The contracts that ended in the event that registered this one, in any account."""
        return Contract.objects.filter(termination__event=self.opened_by_id)

    def successors(self) -> ContractQuerySet:
        """The contracts registered by the event that ended this one, in any account."""
        ending = Termination.objects.filter(contract=self).values("event")
        return Contract.objects.filter(opened_by__in=ending)


class Termination(models.Model):
    """The end of a contract. Its key lets a contract end only once."""

    contract = models.OneToOneField(Contract, models.PROTECT, primary_key=True, db_constraint=False)
    event = models.ForeignKey(
        Event, models.PROTECT, related_name="terminations", db_constraint=False
    )
    ended_on = models.DateField()

    class Meta:
        triggers = [
            append_only(),
            references(contract_id="clearing_contract", event_id="clearing_event"),
        ]

    def __str__(self) -> str:
        return f"Contract {self.contract_id} ended on {self.ended_on}"


class Fee(models.Model):
    """A one-off amount under a contract, in its settlement currency, for the account to receive."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="fees")
    payment_date = models.DateField()
    amount = money_field()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.amount} on {self.payment_date}"
