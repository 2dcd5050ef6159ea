"""Kept for a released migration. Trade reports are in `reporting.trade_reports`."""
