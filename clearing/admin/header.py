from django.http import HttpRequest

from clearing.business_date import latest_day


def business_date_badge(request: HttpRequest) -> list[str] | None:
    """Shown at the top of every admin page."""
    if not request.user.is_authenticated:
        return None
    day = latest_day()
    if day is None:
        return ["No business date", "warning"]
    return [f"Closing {day}", "warning"] if day.closing else [f"Business date {day}", "info"]
