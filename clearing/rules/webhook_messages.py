"""How a webhook's messages are signed, after the Standard Webhooks scheme, and when tried again."""

import hmac
from base64 import b64decode, b64encode
from datetime import timedelta

SECRET_PREFIX = "whsec_"
FIRST_WAIT = timedelta(seconds=10)
LONGEST_WAIT = timedelta(hours=1)
MOST_FAILURES = 80  # In a row, which takes about three days.


def signed_headers(secret: str, message_id: str, timestamp: int, body: bytes) -> dict[str, str]:
    """Return the headers that identify and sign a message. `timestamp` is in Unix seconds."""
    key = b64decode(secret.removeprefix(SECRET_PREFIX))
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": f"v1,{b64encode(digest).decode()}",
    }


def wait_after(failures: int) -> timedelta:
    """Return the wait after this many failures in a row. It doubles each time, up to a limit."""
    return FIRST_WAIT * min(2 ** (failures - 1), LONGEST_WAIT // FIRST_WAIT)
