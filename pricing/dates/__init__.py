"""Tenors, calendars and day counts, over whole arrays of dates."""
