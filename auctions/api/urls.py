from django.urls import path

from auctions.api import auctions, bidders, messages

urlpatterns = [
    path("bidders/", bidders.Bidders.as_view(), name="bidders"),
    path("auctions/", auctions.AuctionList.as_view()),
    path("auctions/<int:pk>/", auctions.AuctionDetail.as_view()),
    path("auctions/<int:pk>/bid/", auctions.StandingBid.as_view(), name="standing-bid"),
    path("auctions/<int:pk>/bid-versions/", auctions.BidVersions.as_view()),
    path("notice-messages/", messages.Messages.as_view()),
]
