"""JSON in and out, with no float on the way."""

import json
from decimal import Decimal, InvalidOperation
from typing import IO, Any

from rest_framework import negotiation, parsers, renderers
from rest_framework.exceptions import ParseError
from rest_framework.utils import encoders
from rest_framework.utils.json import strict_constant

XML = "application/xml"
# The schema lists this first for a file, since generated clients read no other type as bytes.
BYTES = "application/octet-stream"


class ExactEncoder(encoders.JSONEncoder):
    def default(self, obj: Any) -> Any:
        return f"{obj:zf}" if isinstance(obj, Decimal) else super().default(obj)


class JsonRenderer(renderers.JSONRenderer):
    encoder_class = ExactEncoder
    ensure_ascii = True


class JsonParser(parsers.BaseParser):
    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        try:
            return json.loads(
                stream.read(),
                parse_float=Decimal,
                parse_constant=strict_constant,
                object_pairs_hook=_unambiguous,
            )
        except RecursionError:
            raise ParseError("The body is nested too deeply.") from None
        except InvalidOperation:
            raise ParseError("The body holds a number that is out of range.") from None
        except ValueError as error:
            raise ParseError(f"The body is not valid JSON: {error}.") from None


class OneFormat(negotiation.DefaultContentNegotiation):
    """Each route has one format, whatever the Accept header asks for."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


def _unambiguous(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values = dict(pairs)
    if len(values) < len(pairs):
        raise ValueError("an object names a field twice")
    return values
