from django.urls import path

from margin.api import (
    by_contract,
    calls,
    collateral,
    collateral_requests,
    credit,
    explanations,
    margins,
    what_if,
)

urlpatterns = [
    path("variation-margins/", margins.Variations.as_view()),
    path("ledger-entries/<int:entry_id>/explanation/", by_contract.EntryExplanations.as_view()),
    path("contracts/<int:pk>/explanation/", by_contract.ContractExplanations.as_view()),
    path("margin-requirements/", margins.Requirements.as_view()),
    path("margin-calls/", calls.Calls.as_view()),
    path(
        "margin-requirements/<int:requirement_id>/explanation/", explanations.Explanations.as_view()
    ),
    path("margin-back-tests/", explanations.Outcomes.as_view()),
    path("margin-what-ifs/", what_if.WhatIfs.as_view()),
    path("collateral-balances/", collateral.Balances.as_view()),
    path("collateral-movements/", collateral.Movements.as_view()),
    path("credit/", credit.Credit.as_view()),
    path("tolerances/", credit.Tolerances.as_view()),
    path("collateral-holdings/", collateral.Holdings.as_view()),
    path("collateral-income/", collateral.Income.as_view()),
    path("bond-movements/", collateral.BondMovements.as_view()),
    path("collateral-requests/", collateral_requests.CollateralRequestList.as_view()),
    path("collateral-requests/<int:pk>/", collateral_requests.CollateralRequestDetail.as_view()),
    path(
        "collateral-requests/<int:pk>/cancel/",
        collateral_requests.CancelCollateralRequest.as_view(),
    ),
]
