"""The usual ISO 20022 codes by which a bank says why it rejected or returned a payment."""

# Only codes that mean the same as a status reason and as a return reason.
MEANINGS = {
    "AC01": "wrong account number",
    "AC04": "account closed",
    "AC06": "account blocked",
    "AG01": "not allowed on this account",
    "AM02": "amount above the limit",
    "AM03": "currency not allowed",
    "AM04": "not enough funds",
    "AM05": "duplicate",
    "AM09": "wrong amount",
    "BE01": "name does not match the account",
    "DT01": "invalid date",
    "ED05": "settlement failed",
    "FF01": "invalid file format",
    "MD01": "no mandate",
    "MS02": "the customer gave no reason",
    "MS03": "the bank gave no reason",
    "RC01": "wrong bank identifier",
    "RR04": "regulatory reason",
    "TM01": "after the cut-off time",
}


def explained(reason: str) -> str:
    """Return a bank's reason, with the meaning of its leading code if that is a usual one."""
    code, _, rest = reason.partition(" ")
    if code in MEANINGS:
        return f"{code} ({MEANINGS[code]}) {rest}".rstrip()
    return reason or "no reason given"
