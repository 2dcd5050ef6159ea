from django.urls import include, path

from compression.pages import invoices, requests

compressing = [
    path("", requests.compression_page, name="portal-compression"),
    path("preview/", requests.preview_page, name="portal-preview-compression"),
    path("request/", requests.request_page, name="portal-request-compression"),
    path("<int:pk>/withdraw/", requests.withdraw_page, name="portal-withdraw-compression"),
]

urlpatterns = [
    path("portal/compression/", include(compressing)),
    path("portal/invoices/", invoices.invoices, name="portal-invoices"),
    path("portal/invoices/<int:pk>/", invoices.invoice_page, name="portal-invoice"),
]
