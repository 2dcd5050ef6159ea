"""What staff set: fee plans, processing tiers, limits on blended rates, providers, the cut-off."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from unfold.admin import TabularInline

from backoffice.admin import BaseAdmin
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount_column, link_to, list_url, url_of
from compression.models import (
    FeeBand,
    FeePlan,
    PlanChoice,
    Policy,
    ProcessingTier,
    Provider,
    RateLimit,
)


class BandInline(TabularInline):
    model = FeeBand
    extra = 0
    hide_title = True


class ChoiceInline(TabularInline):
    model = PlanChoice
    autocomplete_fields = ["account"]
    extra = 0
    hide_title = True
    ordering = ["account__code"]
    per_page = 50


@admin.register(FeePlan)
class FeePlanAdmin(BaseAdmin):
    """Its list is also the way in to the other settings."""

    menu = (60, "tune", "Plans and limits")
    list_display = ["name", "code", "registration_fees", "accounts"]
    list_before_template = "backoffice/card.html"
    inlines = [BandInline, ChoiceInline]

    def registration_fees(self, plan: FeePlan) -> str:
        bands = list(plan.bands.all())
        if len(bands) == 1:
            return f"{bands[0].fee} USD"
        return "; ".join(map(str, bands)) or "None entered, so its accounts cannot blend"

    def accounts(self, plan: FeePlan) -> str:
        return (
            "All with no other plan" if plan.code == FeePlan.DEFAULT else str(plan.choices.count())
        )

    def get_readonly_fields(self, request: HttpRequest, obj: FeePlan | None = None) -> list[str]:
        return ["code"] if obj else []

    def has_delete_permission(self, request: HttpRequest, obj: FeePlan | None = None) -> bool:
        is_default = obj is not None and obj.code == FeePlan.DEFAULT
        return not is_default and super().has_delete_permission(request, obj)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        tiers = "; ".join(map(str, ProcessingTier.objects.all()))
        limits = "; ".join(
            f"{each.currency} {each.lowest_pct.normalize():f}% to {each.highest_pct.normalize():f}%"
            for each in RateLimit.objects.all()
        )
        providers = Provider.objects.filter(approved=True).values_list("name", flat=True)
        stored = Policy.objects.first()
        cut_off_url = url_of(stored) if stored else reverse("admin:compression_policy_add")
        facts = [
            ("Processing fees", link_to(list_url(ProcessingTier), tiers or "None")),
            ("Limits on blended rates", link_to(list_url(RateLimit), limits or "None")),
            ("Compression providers", link_to(list_url(Provider), ", ".join(providers) or "None")),
            ("Daily cut-off", link_to(cut_off_url, f"{Policy.current().cut_off:%H:%M}")),
        ]
        card = Card("Tiers, limits and the cut-off", facts=facts)
        return super().changelist_view(request, {**(extra_context or {}), "card": card})


@admin.register(ProcessingTier)
class ProcessingTierAdmin(BaseAdmin):
    per_contract = amount_column("fee", "fee for each contract ended, USD")
    list_display = ["monthly_trades", "per_contract"]


@admin.register(RateLimit)
class RateLimitAdmin(BaseAdmin):
    list_display = ["currency", "lowest_pct", "highest_pct"]


@admin.register(Policy)
class PolicyAdmin(BaseAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return not Policy.objects.exists() and super().has_add_permission(request)


@admin.register(Provider)
class ProviderAdmin(BaseAdmin):
    list_display = ["name", "code", "approved", "user"]
