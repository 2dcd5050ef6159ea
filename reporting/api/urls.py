from django.urls import path

from reporting.api import payment_explanations, payments, statements

urlpatterns = [
    path("payment-orders/", payments.PaymentOrders.as_view()),
    path("payment-orders/<str:reference>/", payments.PaymentOrderDetail.as_view()),
    path(
        "payment-orders/<str:reference>/explanation/",
        payment_explanations.PaymentExplanations.as_view(),
    ),
    path("settlement-instructions/", payments.SettlementInstructions.as_view()),
    path("statements/<str:date>/", statements.DailyStatement.as_view()),
    path("statements/<str:date>/lines/", statements.DailyStatementLines.as_view()),
]
