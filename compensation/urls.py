from django.urls import include, path

from compensation.pages import elections, notices
from compensation.pages.public import published

notice = [
    path("", notices.notice_page, name="portal-notice"),
    path("what-if/", notices.what_if_page, name="portal-notice-what-if"),
    path("statements/<str:account>/", notices.statement_page, name="portal-notice-statement"),
    path("elect/", elections.elect_page, name="portal-elect"),
    path("elections/<int:pk>/withdraw/", elections.withdraw_page, name="portal-withdraw-election"),
]

urlpatterns = [
    path("public/", published, name="published"),
    path("portal/rate-changes/", notices.notice_list, name="portal-notices"),
    path("portal/rate-changes/<str:code>/", include(notice)),
]
