"""The Python names that a release has called public can still be imported."""

from importlib import import_module

import pytest

PUBLIC = {
    "backoffice.access.keys": "issue_key revoke_key",
    "backoffice.access.people": "add_user",
    "backoffice.api": "ApiView DetailView ListView",
    "backoffice.tables": (
        "Choice Column Date Flag Integer Number Problem Problems ReadOptions Row Source Table "
        "Text csv_chunks read_table write_xlsx"
    ),
    "clearing.fpml": ("Message confirmed read_message receive refused tickets_of"),
    "novate.end_of_day": ("abandon_close close_day summary_of"),
    "pricing": (
        "TERM Adjustment Averaging BusinessCentre Calendar Compounding Conventions Curve DayCount "
        "Family Fees FixedRate FloatingRate Flows FraDiscounting FxForward Index IndexKind "
        "InflationRate KnownAmount Ladder Leg Market NonDeliverable Offset OvernightRate "
        "Overrides Period Portfolio PricingError Product Projection Rule Schedule Step Stub "
        "StubRate Tenor TermRate basis_product cash_product check_dates compression_ids "
        "discount_currency fix_future_value fra_product last_payment_dates ndf_dates "
        "ndf_fixing_date ndf_product payments_between periods project spot_date "
        "standard_conventions standard_product"
    ),
    "reporting.operations": ("net_payments rehearse_bank report_day send_payments"),
    "clearing.allocations": "Share allocate flag_unallocated unallocated_on",
    "clearing.holidays": "NewHoliday add_holidays",
    "clearing.reference": "add_calendar add_index load_conventions",
    "clearing.transfers": "Part transfer",
    "novate.celery": "app",
    "novate.wsgi": "application",
    "pricing.sample_market": "sample_market",
}


@pytest.mark.parametrize("module", PUBLIC)
def test_the_names_of_the_first_release_remain(module):
    assert not set(PUBLIC[module].split()) - set(dir(import_module(module)))
