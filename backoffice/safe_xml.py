"""Parses XML that someone else wrote."""

from lxml import etree

from backoffice.errors import Refusal


def parse_xml(data: bytes, most_tags: int) -> etree._Element:
    """Return the document's root element. Nothing outside the bytes is ever read.

    It refuses malformed XML, a DOCTYPE, and more than `most_tags` tags and attributes.
    """
    # Each costs memory, however short it is.
    if data.count(b"<") - data.count(b"</") + data.count(b"=") > most_tags:
        raise Refusal(f"The message has more than the limit of {most_tags:,} tags and attributes.")
    parser = etree.XMLParser(
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(data.lstrip(b" \t\r\n"), parser)
    except etree.XMLSyntaxError as error:
        raise Refusal(f"The message is not well-formed XML: {error.msg}.") from None
    if root.getroottree().docinfo.doctype:
        raise Refusal("A message may not have a DOCTYPE or define entities.")
    return root
