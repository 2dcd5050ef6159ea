from novate.models.closes import Close
from novate.models.openings import Opening

__all__ = ["Close", "Opening"]
