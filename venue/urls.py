from django.urls import path

from venue import pages

urlpatterns = [
    path("venue/", pages.trading, name="venue"),
    path("venue/indications/", pages.indicate),
    path("venue/confirmations/<int:pk>/", pages.confirmation),
]
