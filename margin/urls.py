from django.urls import path

from margin.pages import collateral, credit, margins

urlpatterns = [
    path("portal/margin/", margins.margin_page, name="portal-margin"),
    path("portal/margin/<int:pk>/", margins.requirement_page, name="portal-requirement"),
    path("portal/margin/what-if/", margins.what_if_page, name="portal-margin-what-if"),
    path("portal/credit/", credit.credit_page, name="portal-credit"),
    path("portal/collateral/", collateral.collateral_page, name="portal-collateral"),
    path("portal/collateral/ask/", collateral.ask_page, name="portal-ask-collateral"),
    path(
        "portal/collateral/<int:pk>/cancel/",
        collateral.cancel_page,
        name="portal-cancel-collateral",
    ),
]
