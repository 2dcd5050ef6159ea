from django.http import HttpRequest

from clearing.models import BusinessDay


def business_date_badge(request: HttpRequest) -> list[str] | None:
    """Shown at the top of every admin page."""
    if not request.user.is_authenticated:
        return None
    day = BusinessDay.objects.order_by("date").last()
    if day is None:
        return ["No business date", "warning"]
    return [f"Closing {day}", "warning"] if day.closing else [f"Business date {day}", "info"]
