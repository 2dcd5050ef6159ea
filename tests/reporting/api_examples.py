from backoffice.loading import load_records
from reporting import operations
from reporting.models import PaymentOrder
from tests.reporting.bank import DUE, post
from tests.support.api import Example
from tests.support.books import TODAY


def payments():
    post({"ALPHA-H": 5, "ALPHA-C1": -5})
    operations.net_payments(TODAY, DUE)
    sides = [{"member": "ALPHA", "side": side, "bic": "ALPHUS33"} for side in ("house", "client")]
    load_records("settlement-instructions", sides)
    reference = PaymentOrder.objects.first().reference
    return {
        "GET /payment-orders/": Example(),
        "GET /payment-orders/{reference}/": Example(path={"reference": reference}),
        "GET /payment-orders/{reference}/explanation/": Example(path={"reference": reference}),
        "GET /settlement-instructions/": Example(),
        "GET /statements/{date}/": Example(path={"date": str(TODAY)}, shared=True),
        "GET /statements/{date}/lines/": Example(path={"date": str(TODAY)}, shared=True),
    }


SCENES = [payments]
