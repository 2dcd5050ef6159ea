"""FpML messages that staff upload, each with its answer."""

from pathlib import PurePath
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html, format_html_join
from django.utils.http import content_disposition_header
from unfold.decorators import action, display
from unfold.widgets import UnfoldAdminFileFieldWidget

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import NOTHING, link, url_of
from backoffice.tables import Source
from clearing import fpml
from clearing.fpml.nodes import check_size
from clearing.models import FpmlMessage, Trade


class MessageForm(forms.Form):
    file = forms.FileField(widget=UnfoldAdminFileFieldWidget)


def _receive(file: Any) -> HttpResponseBase:
    check_size(file.size)
    return redirect(url_of(fpml.receive(Source(file.name, file.read()))))


@admin.register(FpmlMessage)
class FpmlMessageAdmin(HistoryAdmin):
    menu = (35, "code", "FpML messages")
    actions_list = ["upload"]
    actions_detail = ["download_answer", "download_message"]
    list_display = ["name", "state", "sent_by", "recorded_at", "recorded_by"]
    fields = ["name", "state", "outcome", "sent_by", "recorded_at", "recorded_by", "shown_answer"]
    search_fields = ["name", "sent_by", "trade_ids"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[FpmlMessage]:
        return super().get_queryset(request).defer("body", "answer")

    @display(label={"Confirmed": "success", "Refused": "danger"})
    def state(self, message: FpmlMessage) -> str:
        return "Refused" if message.refusal else "Confirmed"

    def outcome(self, message: FpmlMessage) -> str:
        trades = Trade.objects.filter(trade_id__in=message.trade_ids).order_by("pk")
        cleared = format_html_join("", "<p>Cleared as trade {}</p>", ((link(t),) for t in trades))
        return message.refusal or cleared or NOTHING

    @display(description="answer")
    def shown_answer(self, message: FpmlMessage) -> str:
        return format_html('<pre class="nv-log nv-scroll">{}</pre>', message.answer)

    @action(description="Upload a message", icon="upload", permissions=["operate"])
    def upload(self, request: HttpRequest) -> HttpResponseBase:
        text = "Its trades are registered at once, or it is refused. Either way it gets an answer."
        return self.confirm(request, "Upload", text, _receive, MessageForm)

    @action(description="Download the answer", icon="download", permissions=["view"])
    def download_answer(self, request: HttpRequest, object_id: str) -> HttpResponse:
        message = self.viewable(request, object_id)
        return _download(f"{PurePath(message.name).stem}.answer.xml", message.answer.encode())

    @action(description="Download the message", icon="download", permissions=["view"])
    def download_message(self, request: HttpRequest, object_id: str) -> HttpResponse:
        message = self.viewable(request, object_id)
        return _download(f"{PurePath(message.name).stem}.xml", bytes(message.body))


def _download(name: str, content: bytes) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, content_type="application/octet-stream", headers=headers)
