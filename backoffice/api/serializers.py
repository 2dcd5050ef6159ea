"""Building blocks for request and response bodies."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from rest_framework import serializers

from backoffice.loading import LoadOptions
from backoffice.tables import Source

WHOLE_DIGITS = 16


class Input(serializers.Serializer):
    """A request's body. A field that it does not take is refused, never ignored."""

    def to_internal_value(self, data: Any) -> Any:
        taken = {name for name, field in self.fields.items() if not field.read_only}
        if isinstance(data, Mapping) and (unknown := sorted(data.keys() - taken)):
            raise serializers.ValidationError({name[:100]: ["No such field."] for name in unknown})
        return super().to_internal_value(data)


class Exact(serializers.DecimalField):
    """A decimal as a string, never rounded. As input, it may have at most `places` decimals."""

    def __init__(self, places: int = 10, **options: Any) -> None:
        super().__init__(max_digits=None, decimal_places=None, **options)
        self.places = places

    def validate_precision(self, value: Decimal) -> Decimal:
        if value.adjusted() >= WHOLE_DIGITS:
            self.fail("max_whole_digits", max_whole_digits=WHOLE_DIGITS)
        rounded = round(value, self.places)
        if value != rounded:
            self.fail("max_decimal_places", max_decimal_places=self.places)
        return value if int(value.as_tuple().exponent) >= -self.places else rounded

    def to_representation(self, value: Any) -> str:
        return f"{Decimal(str(value)):zf}"


class FileInput(Input):
    """A table in any of the ways it may be saved. Gives a `source` and its `options`."""

    file = serializers.FileField(max_length=200, help_text="CSV, TSV or XLSX.")
    date_order = serializers.ChoiceField(["dmy", "mdy"], required=False)
    decimal = serializers.ChoiceField(["point", "comma"], required=False)
    encoding = serializers.CharField(required=False, max_length=40)
    sheet = serializers.CharField(required=False, max_length=100)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        source = Source(attrs["file"].name, attrs["file"].read())
        return {"source": source, "options": LoadOptions.from_dict(attrs)}
