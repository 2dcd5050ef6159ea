from django.urls import path

from margin.api import views

urlpatterns = [
    path("variation-margins/", views.Variations.as_view()),
    path("margin-requirements/", views.Requirements.as_view()),
    path("margin-calls/", views.Calls.as_view()),
    path("margin-what-ifs/", views.WhatIfs.as_view()),
    path("collateral-balances/", views.Balances.as_view()),
    path("collateral-movements/", views.Movements.as_view()),
]
