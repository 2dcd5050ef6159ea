"""Novate's settings, in a state folder of the tests' own, with an embedded PostgreSQL."""

import atexit
import os
import shutil
import tempfile

if "NOVATE_TEST_HOME" not in os.environ:  # Parallel workers inherit it.
    os.environ["NOVATE_TEST_HOME"] = tempfile.mkdtemp(prefix="novate-tests-")
    atexit.register(shutil.rmtree, os.environ["NOVATE_TEST_HOME"], ignore_errors=True)
for name in list(os.environ):
    if name.startswith(("DATABASE_URL", "REDIS_URL", "NOVATE_")) and name != "NOVATE_TEST_HOME":
        del os.environ[name]
os.environ["NOVATE_HOME"] = os.environ["NOVATE_TEST_HOME"]
# Playwright keeps an event loop running, which Django would take for asynchronous code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from novate.settings import *  # noqa: E402, F403
from novate.settings import DATABASES  # noqa: E402

DATABASES["default"]["OPTIONS"] = {"options": "-c synchronous_commit=off"}
DATABASES["default"]["CONN_MAX_AGE"] = 0
PASSWORD_HASHERS = [
    "django.contrib.auth.hashers.MD5PasswordHasher",
    "django.contrib.auth.hashers.PBKDF2PasswordHasher",
]
