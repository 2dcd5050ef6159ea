"""Users and API keys, for administrators. Each change is one of the access operations."""

from collections.abc import Callable
from typing import Any

from axes.models import AccessAttempt
from django.apps import apps
from django.conf import settings
from django.contrib import admin
from django.contrib.auth import admin as _registered_by_django  # noqa: F401
from django.contrib.auth.models import Group, User
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django.views.generic import RedirectView
from django_otp.plugins.otp_totp import admin as _registered_by_the_library  # noqa: F401
from django_otp.plugins.otp_totp.models import TOTPDevice
from unfold.decorators import action, display

from backoffice.access import keys, people
from backoffice.access.callers import profile_of
from backoffice.access.sign_in import StaffSignInForm
from backoffice.admin.access_forms import GrantForm, KeyForm, SwitchForm, UserForm
from backoffice.admin.base import HistoryAdmin, Outcome
from backoffice.admin.formats import link, table, url_of
from backoffice.admin.steps import offered_if
from backoffice.errors import Refusal
from backoffice.models import ApiKey

admin.site.login_form = StaffSignInForm
admin.site.login_template = "backoffice/staff_sign_in.html"
admin.site.password_change = RedirectView.as_view(pattern_name="password")  # type: ignore[assignment,method-assign]
apps.get_app_config("auth").verbose_name = "Access"
# Roles replace groups, and the library's page for authenticators would show their secrets.
admin.site.unregister([Group, User, TOTPDevice])


class AccessAdmin(HistoryAdmin):
    def has_administer_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return request.user.has_perm(f"{self.opts.app_label}.change_{self.opts.model_name}")

    def show_once(self, request: HttpRequest, title: str, secret: str, about: Any) -> HttpResponse:
        back = url_of(about)
        return self.page(request, "backoffice/secret.html", title, secret=secret, back=back)


@admin.register(ApiKey)
class ApiKeyAdmin(AccessAdmin):
    menu = (50, "key")
    list_display = ["prefix", "held_by", "label", "may", "client_accounts", "status", "expires_at"]
    list_filter = ["member"]
    list_select_related = ["user"]
    search_fields = ["prefix", "label", "member", "user__username"]
    fields = [*list_display, "issued_by", "issued_at", "revoked_at"]
    actions_list = ["issue"]
    actions_detail = ["revoke"]
    export_columns = (
        *("prefix", "label", "member", "user__username", "scopes", "accounts"),
        *("issued_by", "issued_at", "expires_at", "revoked_at"),
    )

    def held_by(self, key: ApiKey) -> str:
        return key.holder

    @display(description="scopes")
    def may(self, key: ApiKey) -> str:
        return ", ".join(key.scopes)

    def client_accounts(self, key: ApiKey) -> str | None:
        return ", ".join(key.accounts) or None

    @display(description="state", label={"Active": "success", "Revoked": "danger"})
    def status(self, key: ApiKey) -> str:
        return key.state.capitalize()

    @action(description="Issue a key", icon="add", permissions=["administer"])
    def issue(self, request: HttpRequest) -> HttpResponseBase:
        def perform(**grant: Any) -> Outcome:
            key, secret = keys.issue_key(**grant)
            return self.show_once(request, f"The key for {key.holder}", secret, key)

        text = "Name a member, a user, or both. The key is shown once."
        return self.confirm(request, "Issue a key", text, perform, KeyForm)

    @action(description="Revoke", icon="block", permissions=["administer"])
    @offered_if(lambda key: not key.revoked_at)
    def revoke(self, request: HttpRequest, key: ApiKey) -> HttpResponseBase:
        text = f"The key {key}, held by {key.holder}, will stop working at once and for good."
        return self.confirm(
            request, "Revoke", text, lambda: f"{keys.revoke_key(key.prefix)} is revoked."
        )


@admin.register(User)
class UserAdmin(AccessAdmin):
    menu = (40, "person")
    list_display = ["username", "role", "member", "may", "authenticator", "status", "last_login"]
    list_filter = ["profile__role", "is_active"]
    search_fields = ["username", "email", "profile__member"]
    ordering = ["username"]
    fields = [*list_display, "email", "held_keys"]
    actions_list = ["add_one"]
    actions_detail = ["grant", "reset", "unlock", "switch"]
    export_columns = (
        *("username", "email", ("role", "profile__role"), ("member", "profile__member")),
        *(("scopes", "profile__scopes"), "is_superuser", "is_active", "last_login"),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        lockouts = AccessAttempt.objects.filter(
            username=OuterRef("username"),
            failures_since_start__gte=settings.AXES_FAILURE_LIMIT,
            attempt_time__gt=timezone.now() - settings.AXES_COOLOFF_TIME,
        )
        devices = TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)
        users = super().get_queryset(request).select_related("profile")
        return users.annotate(is_locked=Exists(lockouts), has_authenticator=Exists(devices))

    def role(self, user: User) -> str | None:
        return "Superuser" if user.is_superuser else profile_of(user).role.capitalize() or None

    def member(self, user: User) -> str | None:
        return profile_of(user).member or None

    @display(description="scopes")
    def may(self, user: User) -> str | None:
        profile = profile_of(user)
        only = f" (only {', '.join(profile.accounts)})" if profile.accounts else ""
        return ", ".join(profile.scopes) + only or None

    def authenticator(self, user: Any) -> str:
        return "On" if user.has_authenticator else "Off"

    @display(description="state", label={"Active": "success", "Locked out": "warning"})
    def status(self, user: Any) -> str:
        return "Disabled" if not user.is_active else "Locked out" if user.is_locked else "Active"

    @display(description="API keys")
    def held_keys(self, user: Any) -> str:
        rows = [(link(key), key.label, key.state.capitalize()) for key in user.api_keys.all()]
        return table(["Key", "Label", "State"], rows)

    @action(description="Add a user", icon="add", permissions=["administer"])
    def add_one(self, request: HttpRequest) -> HttpResponseBase:
        def perform(**details: Any) -> Outcome:
            user, password = people.add_user(**details)
            return self.show_once(request, f"The password for {user}", password, user)

        text = "Staff have a role. Bidders and traders have scopes, and may belong to a member."
        return self.confirm(request, "Add a user", text, perform, UserForm)

    @action(description="Change access", icon="badge", permissions=["administer"])
    def grant(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        user = self.viewable(request, object_id)
        profile = profile_of(user)
        now = {"role": profile.role, "member": profile.member, "scopes": profile.scopes}
        now["accounts"] = ", ".join(profile.accounts)
        change = self._to_another(request, user, people.grant)
        text = f"This replaces all that {user} may do when signed in."
        return self.confirm(request, "Change access", text, change, GrantForm, now, url_of(user))

    @action(description="Reset sign-in", icon="lock_reset", permissions=["administer"])
    def reset(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        user = self.viewable(request, object_id)

        def perform() -> Outcome:
            _refuse_own(request, user)
            password = people.reset_sign_in(user)
            return self.show_once(request, f"The password for {user}", password, user)

        text = f"{user} is signed out, gets a new password, and loses any authenticator."
        text += " Keys that the user made in the portal are revoked."
        return self.confirm(request, "Reset sign-in", text, perform, back=url_of(user))

    @action(description="Unlock", icon="lock_open", permissions=["administer"])
    def unlock(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        user = self.viewable(request, object_id)
        change = self._to_another(request, user, people.unlock)
        text = f"Failed attempts to sign in as {user} will no longer count."
        return self.confirm(request, "Unlock", text, change, back=url_of(user))

    @action(description="Disable or enable", icon="block", permissions=["administer"])
    def switch(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        user = self.viewable(request, object_id)
        title, effect = ("Disable", "stop working") if user.is_active else ("Enable", "work again")
        change = self._to_another(request, user, people.set_active)
        text = f"The sign-in and keys of {user} will {effect}."
        # What was asked for travels with the form, so that a second click does not undo the first.
        wanted = {"active": not user.is_active}
        return self.confirm(request, title, text, change, SwitchForm, wanted, url_of(user))

    def _to_another(
        self, request: HttpRequest, user: User, change: Callable[..., None]
    ) -> Callable[..., str]:
        def perform(**values: Any) -> str:
            _refuse_own(request, user)
            change(user, **values)
            return f"{user} is updated."

        return perform


def _refuse_own(request: HttpRequest, user: User) -> None:
    """Keeps the last administrator, and keeps a session from shedding its own authenticator."""
    if user == request.user:
        raise Refusal("Ask another administrator to change your own access.")
