import gc
import io
import os
import shutil

import pytest
from django.contrib import admin
from django.core.management import call_command
from django.core.management.commands import migrate
from django.db import connection, transaction
from hypothesis import HealthCheck, settings

from novate import schema
from tests.support import books
from tests.support.processes import Server

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
admin.autodiscover()  # As the routes do, for the tests that go through every page.


def pytest_collection_finish():
    """As the `novate` command does: what has been imported is never garbage, so skip it."""
    gc.set_threshold(100_000)
    gc.freeze()


@pytest.fixture(scope="session")
def django_db_setup(request):
    """Makes the tests' database as a first command would. test_schema.py runs the migrations."""

    def create_or_migrate(command, *arguments, **options):
        patch.undo()
        if schema.is_new():
            schema.create_schema()
        else:
            command.handle(*arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(migrate.Command, "handle", create_or_migrate)
        request.getfixturevalue("django_db_setup")


@pytest.fixture(scope="session", autouse=True)
def _flush_past_the_triggers():
    """History refuses TRUNCATE, so tests that commit are cleared up with triggers switched off."""

    def flush(operations, statements):
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET LOCAL session_replication_role = replica")
            tables = connection.introspection.django_table_names(only_existing=True)
            for table in (*tables, "clearing_valuation"):  # Which Django does not manage.
                cursor.execute(f'DELETE FROM "{table}"')

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(type(connection.ops), "execute_sql_flush", flush)
        yield


@pytest.fixture
def novate():
    """Runs a command in this process and returns its standard output. A refusal is raised."""

    def run(*arguments):
        output = io.StringIO()
        call_command(*map(str, arguments), stdout=output, stderr=io.StringIO())
        return output.getvalue()

    return run


@pytest.fixture
def house(db):
    """Made-up members and accounts, on an open business date. Gives the accounts by code."""
    return books.open_house()


@pytest.fixture
def market(house):
    """`house`, with made-up USD quotes and fixings for the business date."""
    books.load_sample_market(books.TODAY)
    return house


@pytest.fixture
def server(transactional_db, tmp_path):
    """A real web server and Celery worker, on the test database."""
    with Server(tmp_path, "web", "worker") as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)  # Its five seconds are too few on a busy machine.
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if not (chromium := next(filter(None, map(shutil.which, names)), None)):
        if os.environ.get("CI"):
            pytest.fail("CI needs Chromium")
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium)
        yield launched
        launched.close()


@pytest.fixture
def sign_in(browser):
    """`sign_in(url, user)` gives a browser page that is signed in as the user."""
    from django.test import Client

    contexts = []

    def open_page(url, user):
        client = Client()
        client.force_login(user)
        context = browser.new_context(base_url=url, viewport={"width": 1440, "height": 900})
        context.add_cookies(
            [{"name": n, "value": c.value, "url": url} for n, c in client.cookies.items()]
        )
        contexts.append(context)
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
