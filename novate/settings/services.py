"""PostgreSQL, Redis and mail: those that the environment names, or else embedded ones."""

from typing import Any

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

from novate import environment
from novate.embedded import postgres, valkey


def _database(url: str) -> dict[str, Any]:
    if not url:
        return postgres.database_settings(environment.home())
    if not url.startswith(("postgres://", "postgresql://")):
        raise ImproperlyConfigured("DATABASE_URL must start with postgresql://")
    try:
        return dict(dj_database_url.parse(url))
    except ValueError as error:
        raise ImproperlyConfigured("DATABASE_URL is not a valid URL") from error


DATABASE_URL = environment.text("DATABASE_URL")
DATABASES = {"default": _database(DATABASE_URL) | {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}}
LOCK_TIMEOUT_SECONDS = environment.integer("NOVATE_LOCK_TIMEOUT", 60)
PGTRIGGER_INSTALL_ON_MIGRATE = False

REDIS_URL = environment.text("REDIS_URL")
# `novate serve` turns this on once it has started the embedded Valkey.
JOBS_USE_WORKERS = bool(REDIS_URL)
CELERY_BROKER_URL = REDIS_URL or valkey.url(environment.home())
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BEAT_SCHEDULER = "django_celery_beat.schedulers:DatabaseScheduler"
CELERY_RESULT_EXPIRES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_TIMEZONE = environment.text("NOVATE_TIME_ZONE", "UTC")
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

DEFAULT_FROM_EMAIL = environment.text("NOVATE_EMAIL_FROM", "novate@localhost")
EMAIL_HOST = environment.text("NOVATE_EMAIL_HOST")
EMAIL_PORT = environment.integer("NOVATE_EMAIL_PORT", 587)
EMAIL_HOST_USER = environment.text("NOVATE_EMAIL_USER")
EMAIL_HOST_PASSWORD = environment.text("NOVATE_EMAIL_PASSWORD")
EMAIL_USE_TLS = environment.flag("NOVATE_EMAIL_TLS", default=True)
EMAIL_TIMEOUT = 10
if not EMAIL_HOST:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = environment.home() / "mail"
    EMAIL_FILE_PATH.mkdir(mode=0o700, exist_ok=True)

WEB_PROCESSES = environment.integer("NOVATE_WEB_PROCESSES", 2)
WEB_THREADS = environment.integer("NOVATE_WEB_THREADS", 16)
WORKER_PROCESSES = environment.integer("NOVATE_WORKER_PROCESSES", 2)
# How many pieces whole-book work is cut into. The results do not depend on it.
SHARDS = max(1, environment.integer("NOVATE_SHARDS", 4))
VALUATION_DAYS = environment.integer("NOVATE_VALUATION_DAYS", 400)
METRICS_TOKEN = environment.text("NOVATE_METRICS_TOKEN")
