"""The back office's routes come last, so its catch-all sees only what no app has claimed."""

from django.urls import path, re_path
from drf_spectacular.views import SpectacularSwaggerView
from rest_framework.permissions import AllowAny

from backoffice.api import about, exports, jobs, keys

docs = SpectacularSwaggerView.as_view(url_name="schema", permission_classes=[AllowAny])

urlpatterns = [
    path("schema/", about.schema, name="schema"),
    path("docs/", docs, name="docs"),
    path("me/", about.Me.as_view()),
    path("me/rotate-key/", keys.RotateKey.as_view()),
    path("jobs/", jobs.JobList.as_view()),
    path("jobs/<uuid:pk>/", jobs.JobDetail.as_view(), name="job"),
    path("exports/", exports.ExportList.as_view()),
    path("exports/<str:kind>/", exports.ExportDownload.as_view()),
    re_path(r"", about.no_such_route),
]
