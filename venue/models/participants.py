"""Who may trade, for whom, through which clearing firm, and on whose credit."""

from django.conf import settings
from django.core.validators import MinValueValidator, RegexValidator
from django.db import models
from django.db.models import F, Q

from clearing.identifiers import validate_lei
from clearing.models.fields import money_field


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


class Authorisation(models.Model):
    """The account's member accepts the participant's trades into it; or is the participant."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="authorisations")
    account = models.ForeignKey("clearing.Account", models.PROTECT, related_name="+")
    active = models.BooleanField(
        default=True, help_text="Revoking it cancels the orders that would clear through it."
    )

    class Meta:
        verbose_name = "clearing authorisation"
        constraints = [
            models.UniqueConstraint(fields=["participant", "account"], name="venue_authorised_once")
        ]

    def __str__(self) -> str:
        return f"{self.participant_id} through {self.account}"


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
