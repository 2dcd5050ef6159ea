from decimal import Decimal

import pytest

from pricing import Family, RateKind


@pytest.mark.parametrize(
    ("family", "column", "written", "held", "columns"),
    [
        ("swap", "fixed_rate_pct", "2.125", "0.02125", (Decimal("2.125"), None)),
        ("ndf", "fx_rate", "83.25", "83.25", (None, Decimal("83.25"))),
        ("basis", "fixed_rate_pct", "0", "0", (Decimal(0), None)),
    ],
)
def test_a_rate_is_read_and_written_in_its_familys_column(family, column, written, held, columns):
    kind = Family(family).rate_kind
    assert kind.column == column
    assert kind.from_column(Decimal(written)) == Decimal(held)
    assert kind.to_columns(Decimal(held)) == columns


def test_only_basis_swaps_and_cash_need_no_rate():
    assert {family for family in Family if not family.rate_kind.is_required} == {"basis", "cash"}


@pytest.mark.parametrize(
    ("kind", "allowed", "refused", "reason"),
    [
        (RateKind.INTEREST_RATE, ("-1", "0", "1"), ("-1.0001", "1.0001"), "-100% and 100%"),
        (RateKind.EXCHANGE_RATE, ("0.0001", "9999999"), ("0", "-1", "1e7"), "below 10,000,000"),
    ],
)
def test_each_kind_of_rate_has_its_own_limits(kind, allowed, refused, reason):
    assert not any(kind.objection(Decimal(rate)) for rate in allowed)
    assert all(reason in kind.objection(Decimal(rate)) for rate in refused)
