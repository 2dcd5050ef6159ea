from django.urls import path

from auctions.api import views

urlpatterns = [
    path("bidders/", views.Bidders.as_view(), name="bidders"),
    path("auctions/", views.AuctionList.as_view()),
    path("auctions/<int:pk>/", views.AuctionDetail.as_view()),
    path("auctions/<int:pk>/bid/", views.StandingBid.as_view(), name="standing-bid"),
    path("auctions/<int:pk>/bid-versions/", views.BidVersions.as_view()),
    path("notice-messages/", views.Messages.as_view()),
]
