"""Which products still need a UPI. Novate never makes one up."""

from clearing.models import Terms
from reporting.models import ProductIdentifier
from reporting.rules.trade_reports.instruments import product_key
from reporting.rules.trade_reports.records import ProductKey


def products_without_upi() -> list[ProductKey]:
    """Return, sorted, the keys of the products that have been cleared and have no UPI."""
    cleared = {product_key(terms.product) for terms in Terms.objects.iterator()}
    return sorted(cleared.difference(ProductIdentifier.objects.values_list(*ProductKey._fields)))
