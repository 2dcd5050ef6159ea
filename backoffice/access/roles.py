"""Staff roles. Their permissions are worked out from the models, so a new model is covered."""

from functools import cache
from typing import Any

from django.apps import apps
from django.contrib.auth.backends import ModelBackend

from backoffice.access.callers import profile_of
from backoffice.models import Role

ACCESS_APPS = {"auth", "axes", "otp_totp", "sessions"}
ACCESS_MODELS = {"backoffice.apikey", "backoffice.profile", "clearing.tradesource"}


def least_role(model: str, action: str) -> Role:
    """Return the lowest role that may take an action ("view") on a model ("auth.user")."""
    if model in ACCESS_MODELS or model.partition(".")[0] in ACCESS_APPS:
        return Role.ADMINISTRATOR
    if action == "view":
        return Role.VIEWER
    return Role.OPERATOR if action in {"add", "change", "delete", "operate"} else Role.APPROVER


@cache
def permissions_of(role: str) -> frozenset[str]:
    """Return the names of all the Django permissions that a role holds."""
    held = Role.values[: Role.values.index(role) + 1]
    permissions = set()
    for meta in (model._meta for model in apps.get_models()):
        actions = {f"{action}_{meta.model_name}": action for action in meta.default_permissions}
        actions |= {name: name for name, _ in meta.permissions}
        permissions |= {
            f"{meta.app_label}.{name}"
            for name, action in actions.items()
            if least_role(meta.label_lower, action) in held
        }
    return frozenset(permissions)


class RoleBackend(ModelBackend):
    def get_group_permissions(self, user_obj: Any, obj: Any = None) -> set[str]:
        granted = super().get_group_permissions(user_obj, obj)
        role = profile_of(user_obj).role
        if role and user_obj.is_active and obj is None:
            return granted | permissions_of(role)
        return granted
