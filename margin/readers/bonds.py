"""The haircuts and limits in force, and what each bond counts for."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import Q, Sum

from margin.models import Bond, BondMovement, BondPrice, CollateralRule
from margin.policies import STALE_AFTER
from margin.rules.bonds import Mark, mark
from margin.rules.haircuts import SHIPPED, Limit, Schedule


def schedule_on(day: date) -> Schedule:
    """Return the haircuts and limits of `day`: the shipped ones, under any that were loaded."""
    bonds, fx, limits = dict(SHIPPED.bonds), dict(SHIPPED.fx), dict(SHIPPED.limits)
    loaded = CollateralRule.objects.filter(Q(effective_date=None) | Q(effective_date__lte=day))
    for kind, subject, texts in loaded.order_by("pk").values_list("kind", "subject", "figures"):
        figures = {name: Decimal(text) for name, text in texts.items()}
        if kind == CollateralRule.Kind.BONDS:
            bonds[subject] = {int(years): haircut for years, haircut in figures.items()}
        elif kind == CollateralRule.Kind.FX:
            fx[subject] = figures["haircut_pct"]
        else:
            limits[subject] = Limit(figures.get("limit_pct"), figures.get("limit_amount"))
    return Schedule(bonds, fx, limits)


def marks_on(day: date, isins: Collection[str]) -> dict[str, Mark]:
    """Return, by ISIN, the price and haircut on `day` of those of these bonds that are loaded."""
    if not isins:
        return {}
    prices = BondPrice.objects.filter(bond__in=list(isins), date__lte=day)
    latest = prices.order_by("bond", "-date", "-pk").distinct("bond")
    last = {isin: (on, price) for isin, on, price in latest.values_list("bond", "date", "price")}
    schedule, most_days = schedule_on(day), STALE_AFTER.value(day)
    return {
        bond.isin: mark(bond.terms, last.get(bond.isin), day, schedule, most_days)
        for bond in Bond.objects.filter(isin__in=list(isins))
    }


def held_bonds() -> list[str]:
    """Return the ISINs of the bonds that any account holds now."""
    totals = BondMovement.objects.values_list("bond").annotate(held=Sum("nominal"))
    return [isin for isin, _ in totals.filter(held__gt=0).order_by("bond")]
