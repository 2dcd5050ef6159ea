"""A made-up book that 0.1.0 closed on the eve of its payments, for today's code to go on."""

from pathlib import Path

BACKUP = Path(__file__).parent / "0.1.0-eve.dump.gz"
# What 0.1.0 exported from the book just before the backup.
EXPORTS = BACKUP.with_name("0.1.0-eve.json")
