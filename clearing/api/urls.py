from django.urls import path

from clearing.api import (
    accounts,
    allocations_and_transfers,
    contracts,
    feed,
    fpml,
    submissions,
    trades,
)

urlpatterns = [
    path("business-day/", accounts.CurrentDay.as_view()),
    path("accounts/", accounts.AccountList.as_view()),
    path("accounts/<str:code>/", accounts.AccountDetail.as_view()),
    path("accounts/<str:code>/statement/", accounts.AccountStatement.as_view()),
    path("ledger-entries/", accounts.LedgerEntries.as_view()),
    path("contracts/", contracts.ContractList.as_view()),
    path("contracts/<int:pk>/", contracts.ContractDetail.as_view()),
    path("contracts/<int:pk>/predecessors/", contracts.Predecessors.as_view()),
    path("contracts/<int:pk>/successors/", contracts.Successors.as_view()),
    path("contracts/<int:pk>/valuation/", contracts.ContractValuation.as_view()),
    path("valuations/", contracts.Valuations.as_view()),
    path("trades/", trades.Trades.as_view()),
    path("trades/<path:trade_id>/", trades.TradeState.as_view()),
    path("trade-files/", trades.TradeFiles.as_view()),
    path("fpml-messages/", fpml.FpmlMessages.as_view()),
    path("submissions/", submissions.SubmissionList.as_view()),
    path("submissions/<int:pk>/", submissions.SubmissionDetail.as_view()),
    path("submissions/<int:pk>/accept/", submissions.Accept.as_view()),
    path("submissions/<int:pk>/reject/", submissions.Reject.as_view()),
    path("submissions/<int:pk>/withdraw/", submissions.Withdraw.as_view()),
    path("allocation-notices/", allocations_and_transfers.AllocationNotices.as_view()),
    path("transfers/", allocations_and_transfers.Transfers.as_view()),
    path("events/", feed.Feed.as_view()),
]
