"""Settings for payments and trade repositories. The default identifiers are made up."""

from pathlib import Path

from novate import environment

HOUSE_LEI = environment.text("NOVATE_HOUSE_LEI", "TEST00NOVATEHOUSE083")
HOUSE_BIC = environment.text("NOVATE_HOUSE_BIC", "NOVTGB20")
BANK_BIC = environment.text("NOVATE_BANK_BIC", "SETLGB20")
BANK_ACCOUNTS = environment.words("NOVATE_BANK_ACCOUNTS")

OUTBOX = (
    Path(environment.text("NOVATE_OUTBOX") or environment.home() / "outbox").expanduser().resolve()
)
_tape_rules = environment.text("NOVATE_TAPE_RULES")
TAPE_RULES = Path(_tape_rules).expanduser() if _tape_rules else None
