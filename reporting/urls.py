from django.urls import path

from reporting.pages import payments, statements

urlpatterns = [
    path("portal/statements/", statements.statement_page, name="portal-statement"),
    path("portal/payments/", payments.payments, name="portal-payments"),
    path("portal/payments/<str:reference>/", payments.payment_page, name="portal-payment"),
]
