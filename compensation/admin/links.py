"""Addresses and labels that the console's pages share."""

from typing import Any

from django.urls import reverse
from django.utils.http import urlencode
from django.utils.safestring import SafeString

from backoffice.admin.formats import badge
from compensation.models import Notice

STAGE_COLOURS = {"postponed": "danger", "issued": "info", "registered": "success"}


def stage_badge(notice: Notice) -> SafeString:
    return badge(notice.get_stage_display(), STAGE_COLOURS.get(notice.stage, "warning"))


def _url(name: str, notice: Notice, part: object, query: dict[str, Any]) -> str:
    address = reverse(f"admin:compensation_notice_{name}", args=[notice.pk, part])
    return f"{address}?{urlencode(query)}" if query else address


def tab_url(notice: Notice, tab: str, **query: object) -> str:
    return _url("tab", notice, tab, query)


def step_url(notice: Notice, step: str, **initial: object) -> str:
    return _url("step", notice, step, initial)


def account_url(notice: Notice, account: int, **query: object) -> str:
    return _url("account", notice, account, query)
