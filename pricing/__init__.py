"""Schedules, curves, cash flows, values and risk, in arrays. Nothing here knows Django."""
