"""The sidebar: one group for each app, holding the admins that give a `menu` entry."""

from typing import Any

from django.apps import apps
from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import capfirst

from backoffice.admin.formats import list_url


def navigation(request: HttpRequest) -> list[dict[str, Any]]:
    """Return the sidebar's groups, with only the pages that the user may see."""
    items: dict[str, list[tuple[int, dict[str, Any]]]] = {app: [] for app in settings.NOVATE_APPS}
    for model, page in admin.site._registry.items():
        menu = getattr(page, "menu", None)
        if menu and page.has_view_permission(request):
            position, icon, *title = menu
            item = {
                "title": title[0] if title else capfirst(model._meta.verbose_name_plural),
                "icon": icon,
                "link": list_url(model),
            }
            items[type(page).__module__.partition(".")[0]].append((position, item))
    home = reverse("admin:index")
    items["novate"].append(
        (0, {"title": "Home", "icon": "home", "link": home, "active": request.path == home})
    )
    return [
        {
            "title": None if app == "novate" else apps.get_app_config(app).verbose_name,
            "collapsible": app != "novate",
            "items": [item for _, item in sorted(group, key=lambda entry: entry[0])],
        }
        for app, group in items.items()
        if group
    ]
