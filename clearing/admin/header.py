from collections.abc import Callable

from django.http import HttpRequest

from clearing.policies import HOUSE_NAME
from clearing.readers.business_date import latest_day


def house_name(request: HttpRequest) -> str:
    return HOUSE_NAME.standing().text


def house_context(request: HttpRequest) -> dict[str, Callable[[], object]]:
    """Gives templates the house's name and date, which are read only by those that show them."""
    return {
        "house_name": lambda: house_name(request),
        "business_date": lambda: business_date_badge(request),
    }


def business_date_badge(request: HttpRequest) -> list[str] | None:
    """Shown at the top of every admin page."""
    if not request.user.is_authenticated:
        return None
    day = latest_day()
    if day is None:
        return ["No business date", "warning"]
    return [f"Closing {day}", "warning"] if day.closing else [f"Business date {day}", "info"]
