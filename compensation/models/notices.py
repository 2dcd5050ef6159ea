"""A notice, and what people decide and say about it."""

from functools import cached_property
from typing import TYPE_CHECKING, cast

import pgtrigger
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.utils import timezone

from auctions.models import Auction, AuctionQuerySet, Bidder, Programme
from backoffice.errors import Refusal
from backoffice.triggers import append_only
from clearing.models import Account
from compensation.rules.notice_document import from_document
from compensation.rules.terms import DEFAULT_METHOD, Method, NoticeTerms, RiskTerms

if TYPE_CHECKING:
    from compensation.models.results import Run


class Notice(models.Model):
    """The columns beside `document` repeat parts of it, for lists and queries."""

    class Stage(models.TextChoices):
        POSTPONED = "postponed"
        ISSUED = "issued"
        ALLOCATED = "allocated"
        GO = "go", "Going ahead"
        MIDS_FIXED = "mids-fixed", "Mids fixed"
        CLEARED = "cleared"
        COMPENSATED = "compensated"
        REGISTERED = "registered"

    code = models.CharField(max_length=30, unique=True)
    version = models.PositiveIntegerField(default=1)
    document = models.JSONField()
    stage = models.CharField(max_length=12, choices=Stage, default=Stage.ISSUED)
    currency = models.CharField(max_length=3)
    old_index = models.CharField(max_length=60)
    new_index = models.CharField(max_length=60)
    portfolio_date = models.DateField(null=True)
    valuation_date = models.DateField()
    effective_date = models.DateField()
    programme = models.OneToOneField(Programme, models.PROTECT, null=True, related_name="+")
    default_method = models.CharField(
        max_length=20,
        default=DEFAULT_METHOD.value,
        help_text="For terms that name no method: the default when the notice was first issued.",
    )

    class Meta:
        triggers = [
            pgtrigger.Protect(
                name="registration_is_final",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__stage="registered"),
            )
        ]

    def __str__(self) -> str:
        return self.code

    @cached_property
    def terms(self) -> NoticeTerms:
        return self.completed(from_document(self.document))

    def completed(self, terms: NoticeTerms) -> NoticeTerms:
        """The terms as they would stand for this notice, whose method never changes unasked."""
        return terms.with_default(Method(self.default_method))

    @property
    def risk(self) -> RiskTerms:
        return self.require_swaps()

    def require_swaps(self) -> RiskTerms:
        if self.terms.risk is None:
            raise Refusal(f"{self} gives cash only: it has no swaps, elections or auctions.")
        return self.terms.risk

    def require_programme(self) -> Programme:
        self.require_swaps()
        return cast(Programme, self.programme)

    @property
    def auctions(self) -> AuctionQuerySet:
        return self.require_programme().auctions.all()

    @property
    def bidders(self) -> models.QuerySet[Bidder]:
        return self.require_programme().bidders.all()

    @property
    def gives_swaps(self) -> bool:
        return self.portfolio_date is not None

    @property
    def coverage(self) -> str:
        """Which contracts are compensated, in words for members."""
        return self.terms.coverage(self.currency)

    def has_reached(self, stage: str) -> bool:
        return self.Stage.values.index(self.stage) >= self.Stage.values.index(stage)

    def run_of(self, step: str) -> "Run | None":
        """The latest run of a step, unless something since has voided it."""
        return self.runs.filter(step=step, superseded=False).order_by("pk").last()


class NoticeVersion(models.Model):
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="versions")
    version = models.PositiveIntegerField()
    document = models.JSONField()
    issued_at = models.DateTimeField(default=timezone.now)
    issued_by = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_notice_version", fields=["notice", "version"])
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.notice}, version {self.version}"

    @property
    def terms(self) -> NoticeTerms:
        return self.notice.completed(from_document(self.document))


class Election(models.Model):
    """A client account's choice of cash only. A withdrawal ends it; electing again adds a row."""

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="elections")
    account = models.ForeignKey(Account, models.PROTECT, related_name="elections")
    elected_on = models.DateField()
    elected_by = models.TextField()
    risk_notice_confirmed = models.BooleanField(help_text="The client had the risk notice.")
    withdrawn_on = models.DateField(null=True)
    withdrawn_by = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_standing_election",
                fields=["notice", "account"],
                condition=Q(withdrawn_on=None),
            )
        ]
        triggers = [
            pgtrigger.ReadOnly(name="only_withdrawn", exclude=["withdrawn_on", "withdrawn_by"]),
            pgtrigger.Protect(name="kept", operation=pgtrigger.Delete),
        ]

    def __str__(self) -> str:
        return f"{self.account} under {self.notice}"


class PublicationQuerySet(models.QuerySet["Publication"]):
    def public(self) -> "PublicationQuerySet":
        """The clock publishes, so no job can be late."""
        return self.filter(publish_at__lte=timezone.now(), withdrawn=False)

    def embargoed(self) -> "PublicationQuerySet":
        return self.filter(publish_at__gt=timezone.now(), withdrawn=False)


class Publication(models.Model):
    """Figures for the whole market, fixed when they are prepared."""

    class Kind(models.TextChoices):
        PARTICIPANTS = "participants", "Auction participants"
        CAP_RANGES = "cap-ranges", "Gross client cap ranges"
        INDICATIVE = "indicative", "Indicative auction portfolio"
        INTERIM = "interim", "Interim auction portfolio"
        FINAL = "final", "Final auction portfolio"
        RESULTS = "results", "Auction results"

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="publications")
    kind = models.CharField(max_length=20, choices=Kind)
    as_of = models.DateField()
    rows = models.JSONField(encoder=DjangoJSONEncoder)
    publish_at = models.DateTimeField()
    withdrawn = models.BooleanField(default=False)
    prepared_by = models.TextField()

    objects = PublicationQuerySet.as_manager()

    class Meta:
        triggers = [pgtrigger.ReadOnly(name="fixed_figures", exclude=["withdrawn"])]

    def __str__(self) -> str:
        return self.get_kind_display()

    @property
    def windows(self) -> list[Auction]:
        """The timetable goes out with the final portfolio, and stays up to date."""
        auctions = self.notice.auctions if self.kind == self.Kind.FINAL else ()
        return [auction for auction in auctions if auction.closes_at]
