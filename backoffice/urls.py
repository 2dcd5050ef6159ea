from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from backoffice.access import pages
from backoffice.access.sign_in import SignInForm
from backoffice.portal import downloads, keys, overview

sign_in = LoginView.as_view(form_class=SignInForm, template_name="backoffice/portal/sign_in.html")

urlpatterns = [
    path("sign-in/", sign_in, name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("home/", pages.home, name="home"),
    path("profile/", pages.profile, name="profile"),
    path("profile/password/", pages.password, name="password"),
    path("profile/authenticator/", pages.authenticator, name="authenticator"),
    path("portal/", overview.overview, name="portal-overview"),
    path("portal/downloads/", downloads.downloads, name="portal-downloads"),
    path("portal/keys/", keys.key_list, name="portal-keys"),
    path("portal/keys/new/", keys.new_key, name="portal-new-key"),
    path("portal/keys/<str:prefix>/rotate/", keys.rotate_key, name="portal-rotate-key"),
    path("portal/keys/<str:prefix>/revoke/", keys.revoke_key, name="portal-revoke-key"),
]
