"""The published ISO 20022 schemas and samples, which live outside the project."""

from functools import cache

import pytest
from lxml import etree

from tests.support import SHARED


def shared_path(name):
    if not (SHARED / name).exists():
        pytest.skip("../shared is absent")
    return SHARED / name


@cache
def _schema(path):
    return etree.XMLSchema(etree.parse(path))


def parse(xml):
    return etree.fromstring(xml.encode() if isinstance(xml, str) else xml)


def assert_valid(xml):
    """Check a document, or each part of an envelope, against the schema its namespace names."""
    root = parse(xml)
    parts = list(root) if etree.QName(root).localname == "Envelope" else [root]
    assert parts
    for part in parts:
        name = etree.QName(part).namespace.rpartition(":")[2]
        _schema(shared_path(f"public/iso20022/xsd/{name}.xsd")).assertValid(part)


def texts(xml, path):
    steps = "/".join(f"{{*}}{name}" for name in path.split("/"))
    return [element.text for element in parse(xml).iterfind(f".//{steps}")]
