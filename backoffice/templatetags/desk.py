"""Filters for the admin's templates."""

from typing import Any

from django import template

from backoffice.admin import menu, wording

register = template.Library()


@register.filter
def for_staff(message: object) -> str:
    """Reword a message's commands and options as pages and fields."""
    return wording.for_staff(str(message))


@register.filter
def as_in_the_menu(parts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Name the parts of a page's heading as the menu does."""
    return menu.breadcrumbs(parts)
