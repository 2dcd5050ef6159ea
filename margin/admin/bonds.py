"""Government bonds with their prices, and the haircuts and limits that value collateral."""

from datetime import date

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from unfold.decorators import action

from backoffice.admin import HistoryAdmin, ImportMixin
from backoffice.admin.formats import amount, badge, done_by, joined, number, table, url_of
from backoffice.admin.forms import date_field, decimal_field, flag_field, form_of
from backoffice.admin.records import load_form
from clearing.readers.business_date import latest_day
from margin.models import Bond, CollateralRule
from margin.readers.bonds import marks_on
from margin.readers.collateral_tables import bond_haircuts_on, fx_haircuts_on, limits_on
from margin.readers.cover import exchange_on
from margin.readers.fx import dated_usd_rates
from margin.rules.haircuts import OTHER_CURRENCIES_PCT

PRICES_SHOWN = 10
FIGURE_NAMES = {"haircut_pct": "{}%", "limit_pct": "{}% of need", "limit_amount": "at most {}"}


def business_date_or_today() -> date:
    return day.date if (day := latest_day()) else timezone.localdate()


@admin.register(Bond)
class BondAdmin(ImportMixin, HistoryAdmin):
    menu = (50, "account_balance")
    import_kinds = ("bonds", "bond-prices")
    list_display = ["isin", "name", "issuer", "currency", "coupon", "maturity_date", "counts_at"]
    fields = [*list_display, "last_prices"]
    list_filter = ["issuer"]
    search_fields = ["isin", "name"]
    ordering = ["issuer", "maturity_date"]
    actions_detail = ["set_price"]
    export_columns = (
        *("isin", "name", "issuer", "currency"),
        *("maturity_date", "coupon_pct", "coupons_a_year"),
    )

    def coupon(self, bond: Bond) -> str:
        return number(bond.coupon_pct, "%")

    def counts_at(self, bond: Bond) -> str:
        today = business_date_or_today()
        if bond.maturity_date <= today:
            return badge("Matured")
        if (mark := marks_on(today, [bond.pk])[bond.pk]).objection:
            return joined([badge("Nothing", "danger"), mark.objection], " ")
        return joined([number(mark.price), "less", number(mark.haircut_pct, "%")], " ")

    def last_prices(self, bond: Bond) -> str:
        prices = bond.prices.order_by("-date", "-pk")[:PRICES_SHOWN]
        rows = [(p.date, number(p.price), done_by(p.recorded_at, p.recorded_by)) for p in prices]
        return table(["Date", "Clean price", "Loaded"], rows)

    @action(description="Enter a price", icon="edit", permissions=["operate"])
    def set_price(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        bond = self.viewable(request, object_id)
        form = form_of(
            date=date_field(initial=business_date_or_today()),
            price=decimal_field(help_text="Clean, for 100 of nominal."),
            confirmed=flag_field("The price is right, however far it has moved."),
        )

        def perform(**values: object) -> str:
            return load_form("bond-prices", [{"isin": bond.pk, **values}]).summary

        text = f"A price for {bond}. It corrects any of the same date."
        return self.confirm(request, "Enter a price", text, perform, form, back=url_of(bond))


@admin.register(CollateralRule)
class CollateralRuleAdmin(ImportMixin, HistoryAdmin):
    menu = (55, "content_cut", "Haircuts and limits")
    import_kinds = ("haircuts", "fx-haircuts", "concentration-limits")
    list_display = ["kind", "subject", "set_to", "effective_date", "loaded"]
    fields = list_display
    ordering = ["-pk"]
    list_before_template = "margin/tables.html"
    export_columns = ("kind", "subject", "figures", "effective_date", "recorded_by")

    def changelist_view(
        self, request: HttpRequest, extra_context: object = None
    ) -> HttpResponseBase:
        tables = _in_force(business_date_or_today()) if self.has_view_permission(request) else []
        context = {"tables": tables, "title": "Haircuts and limits"}
        return super().changelist_view(request, context)

    def set_to(self, rule: CollateralRule) -> str:
        in_order = sorted(rule.figures.items(), key=lambda item: (len(item[0]), item[0]))
        parts = [
            FIGURE_NAMES.get(name, f"{{}}% up to {name}Y").format(text) for name, text in in_order
        ]
        return ", ".join(parts) or "No limit"

    def loaded(self, rule: CollateralRule) -> str:
        return done_by(rule.recorded_at, rule.recorded_by)


def _in_force(day: date) -> list[tuple[str, str]]:
    bands: dict[str, list[str]] = {}
    for issuer, years, haircut in bond_haircuts_on(day):
        bands.setdefault(issuer, []).append(f"{haircut}% to {years}Y")
    limits = {issuer: (number(pct, "%"), amount(most)) for issuer, pct, most in limits_on(day)}
    bonds = [
        (issuer, ", ".join(own), *limits.get(issuer, (number(None), amount(None))))
        for issuer, own in bands.items()
    ]
    haircuts, rates, usable = (
        dict(fx_haircuts_on(day)),
        dated_usd_rates(day),
        exchange_on(day).rates,
    )
    fx = [
        (
            currency,
            number(haircuts.get(currency, OTHER_CURRENCIES_PCT), "%"),
            amount(rates[currency].rate if currency in rates else None, places=6),
            rates[currency].date if currency in rates else "",
            "Any currency with a rate" if currency in usable else "Only itself",
        )
        for currency in sorted({*haircuts, *rates} - {"USD"})
    ]
    return [
        ("Bonds", table(["Issuer", "Haircuts", "Limit, of need", "Limit, as an amount"], bonds)),
        ("Currencies", table(["Currency", "FX haircut", "In USD", "Rate of", "Covers"], fx)),
    ]
