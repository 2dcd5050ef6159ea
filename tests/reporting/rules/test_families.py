import pytest

import pricing
from backoffice.errors import Refusal
from reporting.rules.trade_reports.families import FAMILIES
from reporting.rules.trade_reports.instruments import describe


def test_every_family_has_an_entry():
    assert set(FAMILIES) == set(pricing.Family)


def test_a_family_with_no_entry_is_refused(monkeypatch):
    conventions = pricing.standard_conventions()
    monkeypatch.delitem(FAMILIES, pricing.Family.OIS)
    with pytest.raises(Refusal, match="family “ois” cannot be reported"):
        describe(pricing.standard_product(conventions, "USD-SOFR"), conventions)
