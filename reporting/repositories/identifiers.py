"""The name under which a released migration imports its validator."""

from reporting.trade_reports.identifiers import validate_upi

__all__ = ["validate_upi"]
