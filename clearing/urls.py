from django.urls import include, path

from clearing.pages import (
    account_requests,
    accounts,
    allocations,
    cancellations,
    positions,
    submissions,
    trades,
)

trade_steps = [
    path("", trades.trades, name="portal-trades"),
    path("<int:pk>/", submissions.submission_page, name="portal-submission"),
    path("<int:pk>/accept/", submissions.accept, name="portal-accept-trade"),
    path("<int:pk>/reject/", submissions.reject, name="portal-reject-trade"),
    path("<int:pk>/withdraw/", submissions.withdraw, name="portal-withdraw-trade"),
    path("allocate/<int:pk>/", allocations.allocate_trade, name="portal-allocate"),
    path("cancel/<int:pk>/", cancellations.cancel_trade, name="portal-cancel-trade"),
    path("requests/<int:pk>/agree/", cancellations.agree, name="portal-agree-cancellation"),
    path(
        "requests/<int:pk>/withdraw/", cancellations.withdraw, name="portal-withdraw-cancellation"
    ),
]

urlpatterns = [
    path("portal/accounts/", accounts.account_list, name="portal-accounts"),
    path("portal/accounts/<str:code>/", accounts.account_page, name="portal-account"),
    path("portal/accounts/requests/new/", account_requests.ask_page, name="portal-ask-account"),
    path(
        "portal/accounts/requests/<int:pk>/withdraw/",
        account_requests.withdraw_page,
        name="portal-withdraw-account",
    ),
    path("portal/positions/", positions.positions, name="portal-positions"),
    path("portal/positions/<int:pk>/", positions.contract_page, name="portal-contract"),
    path("portal/trades/", include(trade_steps)),
]
