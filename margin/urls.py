from django.urls import path

from margin.pages import collateral, credit, explanations, margins

urlpatterns = [
    path("portal/margin/", margins.margin_page, name="portal-margin"),
    path("portal/margin/<int:pk>/", margins.requirement_page, name="portal-requirement"),
    path("portal/margin/what-if/", margins.what_if_page, name="portal-margin-what-if"),
    path("portal/accounts/entries/<int:pk>/", explanations.entry_page, name="portal-entry"),
    path(
        "portal/positions/<int:pk>/close/",
        explanations.contract_close_page,
        name="portal-contract-close",
    ),
    path("portal/credit/", credit.credit_page, name="portal-credit"),
    path("portal/collateral/", collateral.collateral_page, name="portal-collateral"),
    path("portal/collateral/ask/", collateral.ask_page, name="portal-ask-collateral"),
    path(
        "portal/collateral/<int:pk>/cancel/",
        collateral.cancel_page,
        name="portal-cancel-collateral",
    ),
]
