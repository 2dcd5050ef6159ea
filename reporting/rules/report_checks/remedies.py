"""What staff can do about the fields that standing data fills."""

from reporting.rules.report_checks.conditions import Remedy

LOAD_UPI = Remedy(
    "Load the product's UPI. `novate export missing-upis` lists the products that have none.",
    "product",
)
GIVE_LEI = Remedy("Give the account its client's LEI, or put the LEI right.", "account")
LOAD_STANDING_DATA = Remedy(
    "Load the counterparty's standing data. `novate export missing-counterparties` lists those "
    "that have none.",
    "principal_lei",
)
LOAD_EXCHANGE_RATE = Remedy(
    "A portfolio in several currencies is reported in dollars. Load a fixing or a spot quote "
    "against the dollar for each of them, dated no later than the report.",
    "without_rate",
)
MEND_OPENING = Remedy("Mend the contract's NEWT, which is listed here too. This will follow it.")
