"""What each step worked out. A step that is run again adds rows, and supersedes its last run."""

from typing import Any, TypedDict

import pgtrigger
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone

from auctions.models import Auction
from auctions.models.fields import percent_field, price_field
from auctions.rules.close_out import Position
from backoffice.triggers import append_only
from clearing.models import Account, Contract, Entry
from clearing.models.fields import money_field, rate_field
from compensation.models.notices import Notice

# These keys come from the book itself, and checking each one would cost more than the step.
UNCHECKED: dict[str, Any] = {"db_index": False, "db_constraint": False}
CASH_KINDS = (Entry.Kind.VALUATION_CHANGE, Entry.Kind.AUCTION_ADJUSTMENT, Entry.Kind.WINNER_AMOUNT)


class RunDetails(TypedDict, total=False):
    """What a run keeps beside its rows, in the column `figures`. Each step has only some keys."""

    # Of a run that valued the book: how many contracts the notice covered.
    contracts: int
    # Of a run that allocated pairs: the codes of the accounts whose elections stood.
    elected: list[str]
    # Of the same, by tenor: the `annuity`, and the `net` and `gross` of the cash-only accounts.
    # A rehearsal adds `mid_bp`, `fill_pct`, `clearing_price_bp` and `proceeds`. Decimals are
    # stored as text.
    buckets: dict[str, dict[str, Any]]
    # Of a run that set cash, by currency: the discount factor that each line was divided by.
    carry: dict[str, float]
    # Of a go or a no-go: whether each check passed, and the reason for a no-go.
    checks: dict[str, bool]
    reason: str
    # Of a clear: the buckets that it decided.
    tenors: list[str]
    # Of a registration: the keys of the events that it booked.
    events: list[int]
    # Of the election lists: the cut-off that they followed, and how many accounts were cash only.
    cutoff: str
    accounts: int


class Run(models.Model):
    """One time that a step was taken for a notice, with who took it and what it read."""

    class Step(models.TextChoices):
        INDICATIVE = "indicative", "Indicative run"
        REHEARSAL = "rehearsal"
        ELECTION_LISTS = "election-lists", "Election lists sent"
        ALLOCATE = "allocate"
        GO = "go"
        NO_GO = "no-go", "No-go"
        FIX_MIDS = "fix-mids", "Fix mids"
        CLEAR = "clear"
        COMPENSATE = "compensate"
        REGISTER = "register"

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="runs")
    step = models.CharField(max_length=20, choices=Step)
    notice_version = models.PositiveIntegerField()
    business_date = models.DateField()
    inputs = models.JSONField(null=True, help_text="Which book and market data it read.")
    figures = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    superseded = models.BooleanField(default=False)
    run_at = models.DateTimeField(default=timezone.now)
    run_by = models.TextField()
    approved_by = models.TextField(blank=True)

    class Meta:
        triggers = [
            pgtrigger.ReadOnly(name="only_superseded", exclude=["superseded"]),
            pgtrigger.Protect(name="kept", operation=pgtrigger.Delete),
        ]

    def __str__(self) -> str:
        return f"{self.notice}: {self.get_step_display()} on {self.business_date}"

    @property
    def details(self) -> RunDetails:
        return self.figures

    @property
    def as_of(self) -> str:
        """The date, in ISO form, of the book and the market that the run read."""
        return self.inputs["day"]


class AccountRow(models.Model):
    run = models.ForeignKey(Run, models.PROTECT, **UNCHECKED)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", **UNCHECKED)

    class Meta:
        abstract = True
        indexes = [models.Index(name="%(class)s_by_account", fields=["run", "account"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} of {self.account}".capitalize()


class LadderPoint(AccountRow):
    tenor = models.CharField(max_length=40)
    delta = money_field()


class Allocation(AccountRow):
    tenor = models.CharField(max_length=10)
    delta = money_field()
    raw_notional = money_field()
    balancing = money_field(help_text="Units added after rounding, to keep the house flat.")
    notional = money_field()
    cash_only = models.BooleanField()


class Pair(AccountRow):
    class Origin(models.TextChoices):
        ALLOCATION = "allocation"
        CROSSING = "crossing"
        AUCTION = "auction"
        UNSOLD = "unsold"

    tenor = models.CharField(max_length=10)
    origin = models.CharField(max_length=10, choices=Origin)
    notional = money_field()
    fixed_rate = rate_field()
    spread_bp = price_field()


class CashAmount(AccountRow):
    kind = models.CharField(
        max_length=30, choices=[(kind.value, kind.label) for kind in CASH_KINDS]
    )
    currency = models.CharField(max_length=3)
    amount = money_field()
    payment_date = models.DateField()


class CashLine(models.Model):
    """One contract's part of a valuation change. Written by the million, so it has one index."""

    pk = models.CompositePrimaryKey("run_id", "account_id", "contract_id")
    run = models.ForeignKey(Run, models.DO_NOTHING, related_name="+", **UNCHECKED)
    account = models.ForeignKey(Account, models.DO_NOTHING, related_name="+", **UNCHECKED)
    contract = models.ForeignKey(Contract, models.DO_NOTHING, related_name="+", **UNCHECKED)
    currency = models.CharField(max_length=3)
    old_value = money_field()
    new_value = money_field()
    amount = money_field()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Cash line of contract {self.contract_id}"


class Mid(models.Model):
    run = models.ForeignKey(Run, models.PROTECT, related_name="mids")
    auction = models.OneToOneField(Auction, models.PROTECT, related_name="+")
    tenor = models.CharField(max_length=10)
    mid_bp = price_field()
    market_basis_bp = price_field()
    from_market = models.BooleanField()
    crossings = models.JSONField(help_text="The long member, the short member and the price.")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.tenor} mid"


class AuctionResult(models.Model):
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="results")
    run = models.ForeignKey(Run, models.PROTECT, related_name="results")
    mid = models.OneToOneField(Mid, models.PROTECT, related_name="result")
    tenor = models.CharField(max_length=10)
    net_notional = money_field()
    gross_notional = money_field()
    gross_client_cap_bp = price_field()
    value_per_million = models.DecimalField(max_digits=18, decimal_places=10)
    fill_pct = percent_field()
    clearing_price_bp = price_field(null=True)
    proceeds = money_field()
    failure = models.TextField(blank=True)

    class Meta:
        ordering = ["mid_id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.tenor} result"

    @property
    def position(self) -> Position:
        return self.notice.risk.bucket(self.tenor).position(self.net_notional, self.gross_notional)


class AuctionShare(models.Model):
    """A winner's pair and amount or, with no auction, a cash-only account's unsold and cost."""

    result = models.ForeignKey(AuctionResult, models.PROTECT, related_name="shares")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    auction = models.ForeignKey(Auction, models.PROTECT, null=True, related_name="+")
    share_pct = percent_field(help_text="Of the net for a winner, and otherwise of the gross.")
    price_bp = price_field(null=True)
    notional = money_field()
    amount = money_field()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.account} in the {self.result}"
