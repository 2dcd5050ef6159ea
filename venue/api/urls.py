from django.urls import include, path

from venue.api import clients, market, orders, rfqs

routes = [
    path("participants/", market.Participants.as_view()),
    path("instruments/", market.Instruments.as_view()),
    path("books/", market.Books.as_view()),
    path("ticker/", market.Ticker.as_view()),
    path("events/", market.Events.as_view(), name="venue-events"),
    path("orders/", orders.Orders.as_view()),
    path("orders/<int:pk>/", orders.OneOrder.as_view()),
    path("orders/<int:pk>/cancel/", orders.CancelOrder.as_view()),
    path("executions/", orders.Executions.as_view()),
    path("confirmations/", orders.Confirmations.as_view()),
    path("rfqs/", rfqs.Rfqs.as_view()),
    path("rfqs/<int:pk>/", rfqs.OneRfq.as_view()),
    path("rfqs/<int:pk>/cancel/", rfqs.CancelRfq.as_view()),
    path("rfqs/<int:pk>/quotes/", rfqs.AnswerRfq.as_view()),
    path("rfqs/<int:pk>/accept/", rfqs.AcceptQuote.as_view()),
    path("streams/", rfqs.Streams.as_view()),
    path("quotes/", rfqs.Quotes.as_view()),
    path("quotes/<int:pk>/withdraw/", rfqs.WithdrawQuote.as_view()),
    path("reviews/", rfqs.Reviews.as_view()),
    path("reviews/<int:pk>/confirm/", rfqs.ConfirmReview.as_view()),
    path("reviews/<int:pk>/reject/", rfqs.RejectReview.as_view()),
    path("clients/", clients.Clients.as_view()),
    path("clients/<int:pk>/", clients.OneClient.as_view()),
    path("clients/<int:pk>/stop/", clients.StopClient.as_view()),
    path("clients/<int:pk>/resume/", clients.ResumeClient.as_view()),
    path("client-orders/", clients.ClientOrders.as_view()),
    path("client-orders/<int:pk>/cancel/", clients.CancelClientOrder.as_view()),
]

urlpatterns = [path("venue/", include(routes))]
