"""Creates the schema on first use, and notices when a release has brought migrations."""

import sys

from django.conf import settings
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from backoffice.errors import Refusal
from backoffice.locks import session_lock
from backoffice.whereabouts import where_the_house_is
from novate.schema import script


def ensure_schema(announce_new: bool = True) -> None:
    """Give a new database its schema, or upgrade an embedded one, and say so on standard error.

    An earlier release's database under `DATABASE_URL` is refused: its operator decides when
    to upgrade it. With `announce_new` false, a new database is made in silence.
    """
    if is_current():
        return
    if is_new():
        if announce_new:
            print(f"Preparing a new database. {where_the_house_is()}", file=sys.stderr)
    elif not _has_migrations_to_apply():
        return
    elif settings.DATABASE_URL:
        raise Refusal(
            "The database is from an earlier release. Back it up and run `novate migrate`."
        )
    else:
        print("Upgrading the database to this release. This happens once.", file=sys.stderr)
    with session_lock("schema"):  # Another process may do the work while this one waits.
        if is_new():
            create_schema()
        elif not is_current():
            migrate()


def is_current() -> bool:
    """Say whether the database has every migration of this release."""
    return script.migration_files().keys() <= _applied()


def is_new() -> bool:
    """Say whether the database has had no migration at all."""
    return not _applied()


@transaction.atomic
def create_schema() -> None:
    """Leave a new database as the migrations would, or untouched if the work is interrupted."""
    if script.is_usable():
        script.run()
    if is_current():
        emit_post_migrate_signal(verbosity=0, interactive=False, db=connection.alias)
    else:
        migrate()


def migrate() -> None:
    """Apply the migrations that the database lacks, without printing anything."""
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _applied() -> set[tuple[str, str]]:
    return set(MigrationRecorder(connection).applied_migrations())


def _has_migrations_to_apply() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))
