"""Creates the schema on first use, and notices when a release has brought migrations."""

import pkgutil
import sys
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from backoffice.errors import Refusal
from backoffice.locks import session_lock


def ensure_schema() -> None:
    """Migrate an empty or embedded database. Upgrading any other is the operator's decision."""
    if is_current():
        return
    with session_lock("schema"):
        executor = MigrationExecutor(connection)
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            return
        if settings.DATABASE_URL and _applied():
            raise Refusal(
                "The database is from an earlier release. Back it up and run `novate migrate`."
            )
        if sys.stderr.isatty():
            print("Preparing the database. This happens once.", file=sys.stderr)
        migrate()


def is_current() -> bool:
    """Whether the database has every migration of this release."""
    return _shipped() <= _applied()


def migrate() -> None:
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _applied() -> set[tuple[str, str]]:
    return set(MigrationRecorder(connection).applied_migrations())


def _shipped() -> set[tuple[str, str]]:
    """Found by file name, because importing every migration would slow every command."""
    return {
        (app.label, module.name)
        for app in apps.get_app_configs()
        for module in pkgutil.iter_modules([str(Path(app.path) / "migrations")])
    }
