"""Declares, reads and sets policies. Each app declares its own, in a `policies` module."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, TypeVar

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.dispatch import Signal
from django.utils.module_loading import import_string

from backoffice import audit
from backoffice.discovery import Registry
from backoffice.errors import NotFound, Refusal
from backoffice.failures import refusals
from backoffice.locks import lock
from backoffice.models import PolicyValue
from backoffice.policies.kinds import Kind

# A subquery whose value changes whenever a policy is set.
POLICIES_VERSION = "(SELECT (count(*), max(id)) FROM backoffice_policyvalue)"

Value = TypeVar("Value")

# Sent by the policy, with its new `value`. A receiver raises a Refusal to stop the change.
before_policy_changes = Signal()


@dataclass(frozen=True)
class ValueInForce:
    """A policy's value as text, and where that comes from."""

    text: str
    stored: PolicyValue | None
    variable: str = ""  # The environment variable that overrides the stored value, if one does.

    @property
    def source(self) -> str:
        return self.variable or ("stored" if self.stored else "default")


@dataclass(frozen=True, eq=False)
class Policy(Generic[Value]):
    """`governs` tells staff exactly what the policy decides.

    `setting` names a Django setting that overrides the stored value unless it is empty. It is
    read from the environment variable of the same name with `NOVATE_` in front.
    """

    name: str
    title: str
    governs: str
    kind: Kind[Value]
    default: Value
    setting: str = ""

    def value(self, on: date | None = None) -> Value:
        """Return the value in force now, or the last one set on or before the business date `on`.

        An override by the environment has no history, so it applies to every date.
        """
        standing = self.standing(on)
        return self.parse(standing.text, standing.variable)

    def standing(self, on: date | None = None) -> ValueInForce:
        """Return what `value` would read, unchecked, so that even a bad override can be shown."""
        versions = self.versions()
        if on:
            versions = versions.filter(Q(effective_date=None) | Q(effective_date__lte=on))
        stored = versions.last()
        if override := self.setting and getattr(settings, self.setting):
            return ValueInForce(override, stored, f"NOVATE_{self.setting}")
        return ValueInForce(stored.value if stored else str(self.default), stored)

    def versions(self) -> QuerySet[PolicyValue]:
        """Return every value that has been stored, the oldest first."""
        return PolicyValue.objects.filter(name=self.name).order_by("version")

    def parse(self, text: str, label: str = "") -> Value:
        """Read text as a value of this policy. A refusal starts with `label`, or with its name."""
        try:
            return self.kind.parse(text.strip())
        except refusals() as refusal:
            raise Refusal(f"{label or self.name}: {refusal}") from None

    @transaction.atomic
    def set(self, text: str) -> bool:
        """Store a value from the business date on, and audit it. False if it is already stored."""
        value, today = self.parse(text), import_string(settings.BUSINESS_DATE)()
        lock(f"policy:{self.name}")
        last = self.versions().last()
        if last and last.value == str(value) and not _is_later(last, today):
            return False
        before_policy_changes.send(self, value=value)
        PolicyValue.objects.create(
            name=self.name,
            version=last.version + 1 if last else 1,
            value=str(value),
            effective_date=today,
            recorded_by=audit.actor_name(),
        )
        old = last.value if last else str(self.default)
        audit.record("policy.changed", self.name, old=old, new=str(value), effective_date=today)
        return True

    def override_notes(self) -> Sequence[str]:
        """Return a sentence if the environment hides a different stored value, or else none."""
        now = self.standing()
        if not (now.variable and now.stored):
            return []
        with suppress(Refusal):
            if str(self.value()) == now.stored.value:
                return []
        return [
            f"{now.variable} is set, so {now.text} is used in place of the stored "
            f"{self.name}, {now.stored.value or 'which is empty'}."
        ]


def _is_later(stored: PolicyValue, today: date | None) -> bool:
    """A value set on a first date that has since been withdrawn must be stored again."""
    return stored.effective_date is not None and stored.effective_date > (today or date.min)


POLICIES: Registry[Policy[Any]] = Registry("policies")


def declare(policy: Policy[Value]) -> Policy[Value]:
    """Make a policy known to `novate policy` and to the admin, and return it."""
    POLICIES.add(policy.name, policy)
    return policy


def find_policy(name: str) -> Policy[Any]:
    """Return the policy of this name, in any case and with hyphens for underscores."""
    if policy := POLICIES.get(name.strip().lower().replace("-", "_")):
        return policy
    raise NotFound(f"There is no policy “{name}”. Choose from: {', '.join(POLICIES)}.")
