"""The Celery application, for `celery -A novate.celery` and for `novate serve`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "novate.settings")

app = Celery("novate", include=["backoffice.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
