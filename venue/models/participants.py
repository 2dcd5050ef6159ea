"""Who may trade, for whom, through which clearing firm, and on whose credit."""

from django.conf import settings
from django.core.validators import MinValueValidator, RegexValidator
from django.db import models
from django.db.models import F, Q

from clearing.identifiers import validate_lei
from clearing.models import Member, Status
from clearing.models.fields import money_field
from venue.rules.limits import Limits

# A participant that is a member of the house is suspended with that member.
SUSPENDED_MEMBERS = Member.objects.filter(status=Status.SUSPENDED).values("lei")
SUSPENDED = Q(active=False) | Q(lei__in=SUSPENDED_MEMBERS)


class Participant(models.Model):
    """A legal entity that trades on the venue. It need not be a clearing member."""

    class Registration(models.TextChoices):
        SWAP_DEALER = "swap-dealer", "Swap dealer"
        MAJOR_SWAP_PARTICIPANT = "major-swap-participant", "Major swap participant"
        FCM = "fcm", "Futures commission merchant"
        INTRODUCING_BROKER = "introducing-broker", "Introducing broker"
        CPO = "cpo", "Commodity pool operator"
        CTA = "cta", "Commodity trading advisor"
        NONE = "none", "Not registered"

    class Cti(models.IntegerChoices):
        OWN = 1, "1: an individual's own account"
        PROPRIETARY = 2, "2: a firm's proprietary account"
        OTHER_PARTICIPANT = 3, "3: for another participant"
        CUSTOMER = 4, "4: for any other customer"

    code = models.CharField(
        primary_key=True,
        max_length=32,
        validators=[RegexValidator(r"\A[A-Z0-9][-A-Z0-9_]*\Z", "Use capitals, digits, - and _.")],
    )
    name = models.CharField(max_length=200)
    lei = models.CharField("LEI", max_length=20, unique=True, validators=[validate_lei])
    registration = models.CharField("CFTC registration", max_length=30, choices=Registration)
    us_person = models.BooleanField("US person")
    financial_entity = models.BooleanField()
    cti_code = models.PositiveSmallIntegerField("CTI code", choices=Cti)
    allocates = models.BooleanField(default=False, help_text="Its trades may be allocated.")
    active = models.BooleanField(
        default=True, help_text="Suspending a participant cancels its orders, RFQs and quotes."
    )

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


class Entitlement(models.Model):
    """A user who may trade for a participant, and see all that it does."""

    trader = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="entitlements")
    active = models.BooleanField(default=True)

    class Meta:
        verbose_name = "trader"
        constraints = [
            models.UniqueConstraint(fields=["trader", "participant"], name="venue_entitled_once")
        ]

    def __str__(self) -> str:
        return f"{self.trader} for {self.participant_id}"


class AuthorisationQuerySet(models.QuerySet["Authorisation"]):
    def limited(self) -> "AuthorisationQuerySet":
        """Those on which the clearing firm has set a limit."""
        return self.filter(Q(order_limit__isnull=False) | Q(daily_limit__isnull=False))

    def halted(self) -> "AuthorisationQuerySet":
        """Those that the firm has stopped, or whose account or firm is not active."""
        active = Status.ACTIVE
        return self.exclude(stopped=False, account__status=active, account__member__status=active)


class Authorisation(models.Model):
    """The account's member accepts the participant's trades into it; or is the participant."""

    LIMITS = ("order_limit", "daily_limit")

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="authorisations")
    account = models.ForeignKey("clearing.Account", models.PROTECT, related_name="+")
    active = models.BooleanField(
        default=True, help_text="Revoking it cancels the orders that would clear through it."
    )
    stopped = models.BooleanField(
        default=False,
        help_text="The clearing firm's own switch. It ends the participant's orders, RFQs and "
        "quotes in this account.",
    )
    order_limit = money_field(
        "order limit (USD)",
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text="On one order, RFQ or quote. Empty is no limit.",
    )
    daily_limit = money_field(
        "daily limit (USD)",
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text="On a business date's purchases and sales, with what rests on the books.",
    )

    objects = AuthorisationQuerySet.as_manager()

    class Meta:
        verbose_name = "clearing authorisation"
        constraints = [
            models.UniqueConstraint(fields=["participant", "account"], name="venue_authorised_once")
        ]

    def __str__(self) -> str:
        return f"{self.participant_id} through {self.account}"

    @property
    def limits(self) -> Limits:
        return Limits(self.order_limit, self.daily_limit)

    @property
    def halt(self) -> str:
        """Say why the participant cannot trade in the account for now, or nothing if it can."""
        account, firm = self.account, self.account.member
        if firm.status != Status.ACTIVE:
            return f"The clearing firm {firm.code} is {firm.status}."
        if account.status != Status.ACTIVE:
            return f"The account {account.code} is {account.status}."
        if self.stopped:
            return f"{firm.code} has stopped {self.participant_id} from trading in {account.code}."
        return ""


class CreditLine(models.Model):
    """One direction of a relationship. Two participants deal by name only if both grant a line."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="lines_granted")
    counterparty = models.ForeignKey(Participant, models.CASCADE, related_name="lines_received")
    limit = money_field(
        "limit (USD)",
        validators=[MinValueValidator(0)],
        help_text="On the gross notional of unsettled uncleared trades. Zero allows cleared RFQs.",
    )
    active = models.BooleanField(default=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["participant", "counterparty"], name="venue_one_line"),
            models.CheckConstraint(
                condition=~Q(participant=F("counterparty")),
                name="venue_line_to_another",
                violation_error_message="A participant cannot grant credit to itself.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.participant_id} to {self.counterparty_id}"


class Exposure(models.Model):
    """A running total of uncleared notional, kept both ways, so that credit is quick to check."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    counterparty = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    value_date = models.DateField()
    amount = money_field()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "counterparty", "value_date"], name="venue_one_exposure"
            )
        ]

    def __str__(self) -> str:
        return f"{self.participant_id} with {self.counterparty_id} for {self.value_date}"
