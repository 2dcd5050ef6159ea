from django.urls import path

from compensation.api import elections, notices, public, what_if

urlpatterns = [
    path("notices/", notices.NoticeList.as_view()),
    path("notices/<str:code>/", notices.NoticeDetail.as_view()),
    path("notices/<str:code>/ladder/", notices.Ladder.as_view()),
    path("notices/<str:code>/allocations/", notices.Allocations.as_view()),
    path("notices/<str:code>/cash/", notices.Cash.as_view()),
    path("notices/<str:code>/cash-lines/", notices.CashLines.as_view()),
    path("notices/<str:code>/pairs/", notices.Pairs.as_view()),
    path("notices/<str:code>/statements/<str:account>/", notices.Statement.as_view()),
    path("notices/<str:code>/what-if/", what_if.WhatIf.as_view()),
    path("elections/", elections.ElectionList.as_view()),
    path("elections/<int:pk>/", elections.ElectionDetail.as_view()),
    path("public/publications/", public.Publications.as_view(), name="publications"),
]
