from django.urls import path

from auctions.bidders_page import bidders_page

urlpatterns = [path("auctions/", bidders_page, name="auctions")]
