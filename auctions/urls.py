from django.urls import path

from auctions.pages import bidders_page

urlpatterns = [path("auctions/", bidders_page, name="auctions")]
