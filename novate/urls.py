"""Routes. Each app brings its own: `api/urls.py` under /api/v1/, and `urls.py` for pages."""

from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from backoffice.discovery import app_modules
from novate import health, metrics
from novate.admin.search import find

admin.autodiscover()  # Here and not at start-up, which every command waits for.

api = [path("", include(module)) for module in app_modules("api.urls")]
pages = [path("", include(module)) for module in app_modules("urls") if module.__name__ != __name__]

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/find/", admin.site.admin_view(find), name="find"),
    path("admin/", admin.site.urls),
    path("api/v1/", include(api)),
    path("healthz", health.alive),
    path("readyz", health.ready),
    path("metrics", metrics.scrape),
    *pages,
]

handler500 = "backoffice.api.problems.server_error"
