"""Every operation in the OpenAPI schema, each with a request that succeeds.

An app supplies these in tests/APP/api_examples.py, as `SCENES`: functions that add objects of
ALPHA's to the test house and return an `Example` for each operation that needs one. An operation
with no example fails the tests, unless it is a GET with no parameter in its path.
"""

import json
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from urllib.parse import quote, urlencode

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from drf_spectacular.generators import EndpointEnumerator, SchemaGenerator

from backoffice.api.about import openapi_document
from tests.support import ROOT as PROJECT
from tests.support.api import ROOT, Example, api


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    view: type

    def __str__(self):
        return f"{self.method} {self.path.removeprefix(ROOT[:-1])}"

    @property
    def app(self):
        return self.view.__module__.partition(".")[0]

    @property
    def operation(self):
        return schema()["paths"][self.path][self.method.lower()]

    @property
    def is_described(self):
        return self.method.lower() in schema()["paths"].get(self.path, ())

    @property
    def is_public(self):
        return self.path.startswith(f"{ROOT}public/")

    @property
    def is_paged(self):
        return any(p["name"] == "page_size" for p in self.operation.get("parameters", ()))

    def send(self, client, example, **query):
        """The response, with its body as `.shown`. Whatever it wrote is undone."""
        path = self.path.format(**{name: quote(str(v)) for name, v in example.path.items()})
        address = f"{path}?{urlencode(example.query | query)}"
        with undone():
            response = getattr(client, self.method.lower())(address, **_body(example.body))
            is_endless = response.get("Content-Type", "").startswith("text/event-stream")
            response.shown = "" if is_endless else response.getvalue().decode(errors="replace")
        return response


def _body(body):
    if isinstance(body, bytes):
        return {"data": body, "content_type": "application/xml"}
    files = [v for v in body.values() if isinstance(v, UploadedFile)] if body else []
    for file in files:
        file.seek(0)
    return {"data": body, "format": "multipart"} if files else {"data": body} if body else {}


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@cache
def schema():
    return json.loads(openapi_document())


@cache
def all_routes():
    generator = SchemaGenerator()
    return [
        Route(method, generator.coerce_path(path, method, view.cls()), view.cls)
        for path, _, method, view in EndpointEnumerator().get_api_endpoints()
        if view.cls.__module__ != "drf_spectacular.views"
    ]


def examples_of(app, after_each_scene=None):
    """Each of the app's routes with its example, while that example's scene stands."""
    routes = {
        str(route): route for route in all_routes() if route.app == app and route.is_described
    }
    has_scenes = (PROJECT / "tests" / app / "api_examples.py").exists()
    unseen = set(routes)
    for scene in import_module(f"tests.{app}.api_examples").SCENES if has_scenes else ():
        with undone():
            for name, example in scene().items():
                unseen.discard(name)
                yield routes[name], example
            if after_each_scene:
                after_each_scene()
    needy = sorted(name for name in unseen if "{" in name or not name.startswith("GET"))
    assert not needy, f"Add examples to tests/{app}/api_examples.py for {needy}"
    for name in sorted(unseen):
        yield routes[name], Example()


def owner_of(example, scopes=None):
    return api(scopes=scopes, user=example.user) if example.user else api("ALPHA", scopes)
