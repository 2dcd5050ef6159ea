from typing import Any

from django.conf import settings
from django.core import checks
from django.core.checks.registry import registry
from django.core.management.commands import check
from django.db import OperationalError

from backoffice.commands import DocumentedCommand
from backoffice.warnings import current_warnings
from novate import schema

TAG = "house"


class Command(DocumentedCommand, check.Command):
    help = "Warn of trouble ahead for the house, and run Django's system checks."
    examples = ("novate check", "novate check --deploy")

    def handle(self, *app_labels: Any, **options: Any) -> None:
        # Registered only here, so that no other command reads the book to check itself.
        if options["tags"] or options["list_tags"] or not (app_labels or options["deploy"]):
            registry.register(house_warnings, TAG)
        try:
            super().handle(*app_labels, **options)
        finally:
            registry.registered_checks.discard(house_warnings)


def house_warnings(**_: Any) -> list[checks.CheckMessage]:
    """The system checks need no database, so one that cannot be read is only another warning."""
    try:
        if settings.DATABASE_URL and not schema.is_current():
            return [_unread("its schema is not up to date.", "Run `novate migrate`.")]
        schema.ensure_schema()
        return [
            checks.Warning(f"{each.title} {each.detail}", each.remedy, TAG, f"{TAG}.{each.kind}")
            for each in current_warnings()
        ]
    except OperationalError as error:
        return [_unread(" ".join(str(error).split()), "Start the database, and check again.")]


def _unread(cause: str, remedy: str) -> checks.Warning:
    text = f"The house's database was not checked: {cause}"
    return checks.Warning(text, remedy, TAG, f"{TAG}.database")
