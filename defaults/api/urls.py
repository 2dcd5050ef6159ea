from django.urls import path

from defaults.api import fund, statements

urlpatterns = [
    path("default-fund/", fund.Fund.as_view()),
    path("fund-contributions/", fund.Contributions.as_view()),
    path("fund-calls/", fund.Calls.as_view()),
    path("stress-losses/", fund.StressLosses.as_view()),
    path("extra-margins/", fund.ExtraMargins.as_view()),
    path("default-statements/", statements.Statements.as_view()),
]
