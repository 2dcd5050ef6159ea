"""Runs commands for `Installation`, on whichever release is on the path, without restarting.

Each line in is a command's arguments, and each line out is its output, its messages and any
refusal, all as JSON.
"""

import io
import json
import sys
from contextlib import redirect_stdout
from pathlib import Path

import django
from django.conf import settings
from django.core.management import call_command

from backoffice.failures import refusals

django.setup()
settings.OUTBOX = Path("outbox")  # Relative, because the audit trail names it.
for line in sys.stdin:
    output, messages, refusal = io.StringIO(), io.StringIO(), ""
    try:
        with redirect_stdout(output):
            call_command(*json.loads(line), stderr=messages)
    except refusals() as error:
        refusal = str(error)
    print(json.dumps([output.getvalue(), messages.getvalue(), refusal]), flush=True)
