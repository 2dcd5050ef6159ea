"""Records the discount indices that release 0.1.0 took for granted, wherever it relied on them."""

from django.db import migrations

SHIPPED = {"USD": "USD-FEDFUNDS", "EUR": "EUR-EONIA"}
# Pesos are discounted through dollars.
SETTLED_IN = {"USD": ["USD", "MXN"], "EUR": ["EUR"]}
KNOWN_CURRENCIES = "AUD BRL CAD CHF CLP CNY COP EUR GBP INR JPY KRW MXN SGD THB TWD USD"


def keep_discounting(apps, schema_editor):
    """A shipped index that was never used is left open, so its successor can take its place."""
    used = {currency: index for currency, index in SHIPPED.items() if _was_used(apps, currency)}
    first = apps.get_model("clearing", "FirstDiscountIndex")
    for currency, index in (used | _added_by_staff(apps)).items():
        first.objects.create(currency=currency, index=index, basis="upgrade", recorded_by="system")


def _was_used(apps, currency):
    for model in ("clearing.DiscountSwitch", "compensation.Notice"):
        if apps.get_model(model).objects.filter(currency=currency).exists():
            return True
    contracts = apps.get_model("clearing", "Contract").objects
    oldest = contracts.filter(terms__settlement_currency__in=SETTLED_IN[currency]).first()
    if oldest is None:
        return False
    # A valuation's values may have been pruned, but it could not finish without these quotes.
    quotes = apps.get_model("clearing", "Quote").objects.filter(index=SHIPPED[currency])
    runs = apps.get_model("clearing", "ValuationRun").objects.filter(
        finished_at__isnull=False,
        last_event__gte=oldest.opened_by_id,
        date__gte=oldest.registered_on,
        date__in=quotes.values("date"),
    )
    return runs.exists()


def _added_by_staff(apps):
    """The first rate index that staff added for a new currency became its discount index."""
    known, found = set(KNOWN_CURRENCIES.split()), {}
    for index in apps.get_model("clearing", "Index").objects.order_by("pk"):
        currency, kind = index.definition["currency"], index.definition["kind"]
        is_rate = kind in ("overnight", "term") and not index.definition.get("settlement_index")
        if is_rate and currency not in known:
            found[currency] = index.name
        if kind != "fx":
            known.add(currency)
    return found


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0005_first_discount_index"),
        ("compensation", "0001_initial"),
        ("novate", "0002_openings"),
    ]

    operations = [migrations.RunPython(keep_discounting, migrations.RunPython.noop)]
