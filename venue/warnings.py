"""Calendars that the venue's listings follow, and that are running out."""

from collections.abc import Iterator

from backoffice.warnings import HouseWarning, warns
from clearing.readers.expiries import current_outlook
from clearing.warnings import ending_warning
from pricing import PricingError
from venue.models import Instrument, Participant


@warns
def listings() -> Iterator[HouseWarning]:
    """Every house has the shipped listings, so they count only once someone can trade them."""
    if not (Participant.objects.filter(active=True).exists() and (outlook := current_outlook())):
        return
    listed = Instrument.objects.filter(listed=True).values_list("pair", flat=True)
    for pair in sorted(set(listed)):
        try:
            index = outlook.conventions.index(pair)
        except PricingError:
            continue  # It cannot be traded until it has an index.
        for name in sorted(outlook.ending([index.name])):
            yield ending_warning(outlook, name, f"The venue lists {pair}, whose dates follow it.")
