"""From a leg's terms and many pairs of dates to a table of periods."""
