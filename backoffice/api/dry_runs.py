"""Writes that are only tried: they get the same verdict, and change nothing."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction
from django.http import QueryDict
from rest_framework import serializers


class DryRunQuery(serializers.Serializer):
    dry_run = serializers.BooleanField(
        default=False, help_text="Give the verdict, and change nothing."
    )


def asks_for_dry_run(query: QueryDict, is_offered: bool) -> bool:
    """Return whether a write's query asks for a dry run.

    One that was misspelt, unclear or ignored would be the real thing, so each is refused.
    """
    for name in query:
        if re.fullmatch(r"dry.?run", name, re.IGNORECASE):
            if not is_offered:
                raise serializers.ValidationError({name: ["This route has no dry run."]})
            if name != "dry_run" or len(query.getlist(name)) > 1 or not query[name]:
                raise serializers.ValidationError({name: ["Write it once, as dry_run=true."]})
    if "dry_run" not in query:
        return False
    asked = DryRunQuery(data=query)
    asked.is_valid(raise_exception=True)
    return bool(asked.validated_data["dry_run"])


@contextmanager
def undone_if(is_dry_run: bool) -> Iterator[None]:
    """Undo all that the block writes, if this is a dry run."""
    if not is_dry_run:
        yield
        return
    with transaction.atomic():
        yield
        connection.check_constraints()
        transaction.set_rollback(True)
