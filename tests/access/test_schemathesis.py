"""Sends every route requests generated from the schema, both well and badly formed.

The run is seeded. Set FUZZ_EXAMPLES for a longer one.
"""

import os
from contextlib import closing

import pytest
import schemathesis
from django.core import signals
from django.db import close_old_connections
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode, checks

from novate.wsgi import application
from tests.access.routes import examples_of, owner_of, schema, undone
from tests.access.test_routes import APPS

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 4))
CHECKS = [
    checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture(scope="module")
def operations():
    loaded = schemathesis.openapi.from_dict(schema())
    loaded.app = application
    return loaded


@pytest.fixture
def same_transaction():
    """As Django's test client does, keep the test's connection open across requests."""
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


@pytest.mark.long
@pytest.mark.parametrize("app", APPS)
def test_no_request_crashes_a_route_or_breaks_its_schema(
    app, house, operations, same_transaction, settings, subtests
):
    settings.API_RATE_LIMITS = dict.fromkeys(settings.API_RATE_LIMITS, 10**6)
    with closing(examples_of(app)) as examples:
        for route, example in examples:
            if "text/event-stream" not in str(route.operation["responses"]):
                with subtests.test(str(route)):
                    fuzz(operations[route.path][route.method], example)


def fuzz(operation, example):
    headers = {"Authorization": f"Bearer {owner_of(example).secret}"}

    def check(case):
        with undone():
            case.call_and_validate(headers=headers, checks=CHECKS)

    @settings(
        max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(st.one_of([operation.as_strategy(generation_mode=m) for m in GenerationMode]), st.data())
    def check_generated(case, data):
        check(case)
        check(near_example(case, example, data))

    if is_json(example.body):
        body = {"body": example.body, "media_type": "application/json"} if example.body else {}
        check(operation.Case(path_parameters=path_of(example), query=example.query, **body))
    check_generated()


def near_example(case, example, data):
    """Random ids find nothing, so also send the example with one generated field in it."""
    case.path_parameters = path_of(example)
    if isinstance(case.body, dict) and case.body and example.body and is_json(example.body):
        name = data.draw(st.sampled_from(sorted(case.body)))
        case.body = example.body | {name: case.body[name]}
    return case


def path_of(example):
    return {name: v if isinstance(v, int) else str(v) for name, v in example.path.items()}


def is_json(body):
    return body is None or (isinstance(body, dict) and "file" not in body)
