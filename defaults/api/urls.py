from django.urls import path

from defaults.api import fund, on_the_day, statements

urlpatterns = [
    path("default-fund/", fund.Fund.as_view()),
    path("fund-contributions/", fund.Contributions.as_view()),
    path("fund-calls/", fund.Calls.as_view()),
    path("stress-losses/", fund.StressLosses.as_view()),
    path("extra-margins/", fund.ExtraMargins.as_view()),
    path("default-statements/", statements.Statements.as_view()),
    path("public/defaults/", on_the_day.Defaults.as_view()),
    path("lots/", on_the_day.LotList.as_view()),
    path("lots/<int:pk>/", on_the_day.LotDetail.as_view()),
    path("ports/", on_the_day.PortList.as_view()),
    path("ports/<int:pk>/", on_the_day.PortDetail.as_view()),
    path("ports/<int:pk>/accept/", on_the_day.AcceptPort.as_view()),
    path("ports/<int:pk>/decline/", on_the_day.DeclinePort.as_view()),
]
