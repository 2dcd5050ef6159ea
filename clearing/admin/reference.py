"""Indices, calendars, holidays and party aliases."""
