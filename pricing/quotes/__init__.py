"""What a quote is for: how its tenor is written, and the dates of its instrument."""
