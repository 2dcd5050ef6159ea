from django.urls import path

from compression.api import cycles, fees, requests, results

urlpatterns = [
    path("compression-requests/", requests.RequestList.as_view()),
    path("compression-requests/<int:pk>/", requests.RequestDetail.as_view()),
    path("compression-previews/", requests.Previews.as_view()),
    path("compression-results/", results.ResultList.as_view()),
    path("compression-results/<int:pk>/", results.ResultDetail.as_view()),
    path("compression-results/<int:pk>/contracts/", results.ResultContracts.as_view()),
    path("compression-disputes/", results.DisputeList.as_view()),
    path("compression-disputes/<int:pk>/", results.DisputeDetail.as_view()),
    path("compression-fees/", fees.ChargeList.as_view()),
    path("invoices/", fees.InvoiceList.as_view()),
    path("invoices/<int:pk>/", fees.InvoiceDetail.as_view()),
    path("compression-cycles/", cycles.CycleList.as_view()),
    path("compression-cycles/<str:code>/", cycles.CycleDetail.as_view()),
    path("compression-cycles/<str:code>/nominations/", cycles.Nominations.as_view()),
    path("compression-cycles/<str:code>/proposal/", cycles.ProposalLines.as_view()),
    path("compression-cycles/<str:code>/response/", cycles.Responses.as_view()),
]
