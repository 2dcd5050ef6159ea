from django.urls import path

from defaults.pages import fund, on_the_day

urlpatterns = [
    path("portal/default-fund/", fund.fund_page, name="portal-fund"),
    path("defaults/", on_the_day.defaults_page, name="defaults"),
    path("defaults/ports/<int:pk>/", on_the_day.answer_port, name="answer-port"),
    path("defaults/lots/<int:pk>/", on_the_day.lot_page, name="lot"),
]
