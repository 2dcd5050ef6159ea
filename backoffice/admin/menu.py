"""The sidebar, and the names that it gives to pages. `MENU_GROUPS` in the settings arranges it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import capfirst

from backoffice.admin.formats import list_url


@dataclass(frozen=True)
class Place:
    """Where a list is in the menu. One that has no entry has no icon."""

    group: str
    title: str
    position: int = 0
    icon: str = ""


def place_of(page: Any) -> Place:
    """Return the group and the name of a model's admin, which its heading repeats."""
    position, icon, *title = getattr(page, "menu", None) or (0, "")
    groups = {name: group for group, names in settings.MENU_GROUPS.items() for name in names}
    app = type(page).__module__.partition(".")[0]
    group = groups.get(page.opts.label_lower, groups[app])
    name = title[0] if title else capfirst(str(page.opts.verbose_name_plural))
    return Place(group, name, position, icon)


def pages() -> Iterator[Any]:
    """Yield every model's admin."""
    yield from admin.site._registry.values()


def navigation(request: HttpRequest) -> list[dict[str, Any]]:
    """Return the sidebar's groups, with only the pages that the user may see."""
    home = reverse("admin:index")
    items: dict[str, list[dict[str, Any]]] = {group: [] for group in settings.MENU_GROUPS}
    items[""].append(
        {"title": "Home", "icon": "home", "link": home, "active": request.path == home}
    )
    for page in sorted(pages(), key=lambda page: place_of(page).position):
        place = place_of(page)
        if place.icon and page.has_view_permission(request):
            item = {"title": place.title, "icon": place.icon, "link": list_url(page.model)}
            items[place.group].append(item)
    return [
        {"title": group or None, "collapsible": bool(group), "items": entries}
        for group, entries in items.items()
        if entries
    ]


def breadcrumbs(parts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return a heading's trail of app, table and record, the first two as the menu has them."""
    listed = str(parts[1].get("link")) if len(parts) > 1 else ""
    label = "_".join(listed.strip("/").split("/")[-2:])
    page = next((p for p in pages() if p.opts.label_lower.replace(".", "_") == label), None)
    if page is None:
        return parts
    place = place_of(page)
    group = [{"title": place.group}] if place.group else []
    return [*group, {"title": place.title, "link": listed}, *parts[2:]]
