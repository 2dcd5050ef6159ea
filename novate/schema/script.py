"""The SQL that the migrations send to a new database, recorded so that it can be sent at once.

Django spends nearly all of a first migration working out that SQL. The script's heading holds
a digest of the migrations that it came from, so it is never used once one of those has changed.
"""

import hashlib
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from django.apps import apps
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

PATH = Path(__file__).with_name("new_database.sql")
# Statements that change nothing in the database.
NOT_RECORDED = ("SELECT", "SAVEPOINT", "RELEASE")
APPLIED = re.compile(
    r"^INSERT INTO django_migrations .* VALUES \( ?'(\w+)', +'(\w+)'", re.MULTILINE
)


def migration_files() -> dict[tuple[str, str], Path]:
    """Find each installed migration by app and name. Importing them would slow every command."""
    return {
        (app.label, path.stem): path
        for app in apps.get_app_configs()
        for path in Path(app.path, "migrations").glob("[!_~.]*.py")
    }


def is_up_to_date() -> bool:
    """Say whether the script was recorded from exactly the migrations that are installed."""
    return PATH.read_text(encoding="utf-8").startswith(_heading(migration_files()))


def is_usable() -> bool:
    """Say whether the script's migrations are unchanged, though others may have been added."""
    text = PATH.read_text(encoding="utf-8")
    recorded = set(APPLIED.findall(text))
    files = {name: path for name, path in migration_files().items() if name in recorded}
    return text.startswith(_heading(files))


def run() -> None:
    """Run the script on a new database. It also notes each migration as applied."""
    MigrationRecorder(connection).ensure_schema()
    with connection.cursor() as cursor:
        cursor.execute(PATH.read_text(encoding="utf-8"))


def record() -> str:
    """Apply the migrations to a new database, and return the text of a script that does the same.

    Post-migrate hooks are left out, because the rows that they add depend on code and settings.
    """
    executor = MigrationExecutor(connection)
    executor.recorder.ensure_schema()
    statements: list[str] = []

    def note(execute: Callable[..., Any], sql: str, params: Any, many: bool, context: Any) -> Any:
        changes_nothing = sql.lstrip().upper().startswith(NOT_RECORDED)
        if not changes_nothing and '"django_migrations"' not in sql:
            statements.extend(_filled_in(sql, each) for each in (params if many else [params]))
        return execute(sql, params, many, context)

    with connection.execute_wrapper(note):
        executor.migrate(executor.loader.graph.leaf_nodes())
    for applied in executor.recorder.migration_qs.order_by("pk").values_list("app", "name"):
        insert = "INSERT INTO django_migrations (app, name, applied) VALUES (%s, %s, now())"
        statements.append(_filled_in(insert, applied))
    return _heading(migration_files()) + "".join(f"{statement};\n" for statement in statements)


def _filled_in(sql: str, params: Any) -> str:
    if params is not None:
        sql = connection.ops.compose_sql(sql, params)  # type: ignore[attr-defined]
    return sql.strip().removesuffix(";")


def _heading(files: Mapping[tuple[str, str], Path]) -> str:
    digest = hashlib.sha256()
    for (app, name), path in sorted(files.items()):
        digest.update(f"{app}.{name}\n{path.read_text(encoding='utf-8')}".encode())
    return (
        "-- Written by `python -m novate.schema`. Do not edit it.\n"
        f"-- Digest of the migrations: {digest.hexdigest()}\n"
    )
