"""Staff's pages for who and what may trade."""

from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from unfold.decorators import display

from backoffice.admin import ImportMixin, StandingAdmin
from backoffice.admin.formats import amount, amount_column, link, table
from backoffice.failures import refusals
from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from pricing import ndf_product
from venue.engine.execution import PARTY_DETAILS
from venue.engine.turn import EVERYONE, Kind
from venue.models import Authorisation, CreditLine, Entitlement, Instrument, Pair, Participant
from venue.operations.standing import changing_standing
from venue.readers import clients, credit
from venue.rules.instruments import standard_tenor, symbol


class VenueAdmin(StandingAdmin):
    """A change takes a turn on the market, so that what it bars is cancelled with it."""

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        with changing_standing() as turn:
            obj.save()
            if isinstance(obj, Instrument):
                turn.tell(Kind.INSTRUMENT, obj.symbol, EVERYONE)


@admin.register(Participant)
class ParticipantAdmin(ImportMixin, VenueAdmin):
    menu = (40, "groups")
    import_kinds = ("participants",)
    identity = ("code",)
    export_columns = (*PARTY_DETAILS, "active")
    fields = (*export_columns, "relationships")
    readonly_fields = ("relationships",)
    list_display = ["code", "name", "lei", "registration", "us_person", "allocates", "active"]
    list_filter = ["registration", "active"]
    search_fields = ["code", "name", "lei"]

    @admin.display(description="credit (USD)")
    def relationships(self, participant: Participant) -> str:
        day = business_date.latest_day()
        found = credit.relationships(participant.code, day.date) if participant.code and day else []
        rows = (
            [
                each.counterparty,
                *map(amount, (each.granted, each.received, each.used, each.available)),
            ]
            for each in found
        )
        headers = ["Counterparty", "Granted", "Received", "Used", "Available"]
        return table(headers, rows, empty="No relationships. Each needs a credit line both ways.")


@admin.register(Entitlement)
class EntitlementAdmin(ImportMixin, VenueAdmin):
    menu = (50, "badge")
    import_kinds = ("traders",)
    identity = ("trader", "participant")
    export_columns = (("trader", "trader__username"), "participant", "active")
    list_display = fields = ["trader", "participant", "active"]
    list_select_related = ["trader", "participant"]
    search_fields = ["trader__username", "participant__code", "participant__name"]


@admin.register(Authorisation)
class AuthorisationAdmin(ImportMixin, VenueAdmin):
    menu = (60, "verified_user")
    import_kinds = ("clearing-authorisations",)
    identity = ("participant", "account")
    export_columns = (
        "participant",
        ("account", "account__code"),
        "active",
        "stopped",
        *Authorisation.LIMITS,
    )
    autocomplete_fields = ["participant", "account"]
    fields = (*identity, "active", "stopped", Authorisation.LIMITS, "used_today")
    readonly_fields = ("used_today",)
    list_display = [
        "participant",
        "clearing_firm",
        "account",
        amount_column("order_limit", "order limit (USD)"),
        amount_column("daily_limit", "daily limit (USD)"),
        "state",
    ]
    list_filter = ["stopped", "active"]
    list_select_related = ["participant", "account__member"]
    search_fields = ["participant__code", "participant__name", "account__code"]

    def clearing_firm(self, authorisation: Authorisation) -> str:
        return link(authorisation.account.member, authorisation.account.member.name)

    @display(
        description="status",
        label={"Trading": "success", "Stopped": "danger", "Suspended": "danger"},
    )
    def state(self, authorisation: Authorisation) -> str:
        if not authorisation.active:
            return "Revoked"
        if authorisation.stopped:
            return "Stopped"
        return "Suspended" if authorisation.halt else "Trading"

    @admin.display(description="used today (USD)")
    def used_today(self, authorisation: Authorisation) -> str:
        if not authorisation.pk or not (day := business_date.latest_day()):
            return amount(Decimal(0))
        code = authorisation.participant_id
        return amount(clients.used([code], day.date)[code, authorisation.account_id])


@admin.register(CreditLine)
class CreditLineAdmin(ImportMixin, VenueAdmin):
    menu = (70, "handshake")
    import_kinds = ("credit-lines",)
    identity = ("participant", "counterparty")
    export_columns = ("participant", "counterparty", "limit", "active")
    autocomplete_fields = ["participant", "counterparty"]
    fields = (*identity, "limit", "active")
    list_display = ["participant", "counterparty", amount_column("limit", "limit (USD)"), "active"]
    list_select_related = ["participant", "counterparty"]
    search_fields = ["participant__code", "counterparty__code"]


class PairForm(forms.ModelForm):
    def clean_code(self) -> str:
        try:
            ndf_product(load_conventions(), self.cleaned_data["code"])
        except refusals() as refusal:
            raise forms.ValidationError(f"{refusal} Add its FX index first.") from refusal
        return self.cleaned_data["code"]


@admin.register(Pair)
class PairAdmin(VenueAdmin):
    form = PairForm
    identity = ("code",)
    list_display = fields = ["code", "price_decimals"]


class InstrumentForm(forms.ModelForm):
    def clean_tenor(self) -> str:
        try:
            tenor = standard_tenor(self.cleaned_data["tenor"])
        except refusals() as refusal:
            raise forms.ValidationError(str(refusal)) from refusal
        if pair := self.cleaned_data.get("pair"):
            self.instance.symbol = symbol(pair.code, tenor)
            if Instrument.objects.filter(pk=self.instance.symbol).exists():
                raise forms.ValidationError(f"{self.instance.symbol} exists already.")
        return tenor


@admin.register(Instrument)
class InstrumentAdmin(VenueAdmin):
    menu = (80, "list_alt")
    form = InstrumentForm
    identity = ("pair", "tenor")
    fields = ("pair", "tenor", "streamed", "listed")
    list_display = [
        "symbol",
        "tenor",
        "fixing_date",
        "value_date",
        "closes_at",
        "streamed",
        "listed",
    ]
    list_filter = ["pair", "listed"]
    search_fields = ["symbol"]
