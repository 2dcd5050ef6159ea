"""The example FpML messages, with edits, and the published schema."""

from functools import cache

from lxml import etree

from backoffice.tables import Source
from novate.demo.made_up import made_up_lei
from tests.support import ROOT, SHARED

PUBLIC = SHARED / "public" / "fpml"
EXAMPLES = ROOT / "examples" / "fpml"
ALPHA_LEI, BETA_LEI = made_up_lei(0), made_up_lei(1)


def example(name, *edits):
    """Each edit is (old, new), or (old, new, count), on the message without its indentation."""
    text = "".join(line.strip() for line in (EXAMPLES / f"{name}.xml").read_text().splitlines())
    for old, *replacement in edits:
        assert old in text, old
        text = text.replace(old, *replacement)
    return Source(f"{name}.xml", text.encode())


def before(tag, xml, count=1):
    """An edit that puts `xml` in front of the first such tag."""
    return tag, xml + tag, count


@cache
def schema():
    return etree.XMLSchema(etree.parse(PUBLIC / "xsd" / "5-13" / "fpml-main-5-13.xsd"))
