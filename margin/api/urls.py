from django.urls import path

from margin.api import collateral, credit, margins, what_if

urlpatterns = [
    path("variation-margins/", margins.Variations.as_view()),
    path("margin-requirements/", margins.Requirements.as_view()),
    path("margin-calls/", margins.Calls.as_view()),
    path("margin-what-ifs/", what_if.WhatIfs.as_view()),
    path("collateral-balances/", collateral.Balances.as_view()),
    path("collateral-movements/", collateral.Movements.as_view()),
    path("credit/", credit.Credit.as_view()),
    path("tolerances/", credit.Tolerances.as_view()),
]
