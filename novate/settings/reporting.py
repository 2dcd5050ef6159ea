"""Settings for payments and trade repositories."""

from pathlib import Path

from novate import environment

# Unless it is empty, each of these three overrides the policy of the same name.
HOUSE_NAME = environment.text("NOVATE_HOUSE_NAME")
HOUSE_LEI = environment.text("NOVATE_HOUSE_LEI")
HOUSE_BIC = environment.text("NOVATE_HOUSE_BIC")

MADE_UP_BANK_BIC = "SETLGB20"
BANK_BIC = environment.text("NOVATE_BANK_BIC", MADE_UP_BANK_BIC)
BANK_ACCOUNTS = environment.words("NOVATE_BANK_ACCOUNTS")

OUTBOX = (
    Path(environment.text("NOVATE_OUTBOX") or environment.home() / "outbox").expanduser().resolve()
)
_tape_rules = environment.text("NOVATE_TAPE_RULES")
TAPE_RULES = Path(_tape_rules).expanduser() if _tape_rules else None
