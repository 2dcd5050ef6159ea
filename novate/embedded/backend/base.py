"""Django's PostgreSQL backend, starting the embedded server before it connects."""

from typing import Any

from django.conf import settings
from django.db.backends.postgresql import base

from novate.embedded import postgres


class DatabaseWrapper(base.DatabaseWrapper):
    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        postgres.server(settings.NOVATE_HOME).join()
        return super().get_new_connection(conn_params)
