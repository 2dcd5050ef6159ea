from django.urls import path

from reporting.api import views

urlpatterns = [
    path("payment-orders/", views.PaymentOrders.as_view()),
    path("payment-orders/<str:reference>/", views.PaymentOrderDetail.as_view()),
    path("settlement-instructions/", views.SettlementInstructions.as_view()),
    path("statements/<str:date>/", views.DailyStatement.as_view()),
]
