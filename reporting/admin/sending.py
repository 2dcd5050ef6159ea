"""The step that sends a member its statement."""

from datetime import date
from functools import partial

from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action

from auctions.admin.messages import how_it_goes
from backoffice.admin.formats import url_of
from backoffice.admin.forms import date_field, form_of
from reporting.admin.downloads import DownloadAdmin
from reporting.operations.send_statements import send_statement


class SendingAdmin(DownloadAdmin):
    """A list of members, each of which can be sent its statement."""

    actions_detail = ["send"]

    @action(description="Send", icon="send", permissions=["operate"])
    def send(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        member = self.viewable(request, object_id)

        def perform(date: date) -> str:
            return send_statement(member, date)

        ask = partial(self.confirm, request, "Send the statement", how_it_goes(member), perform)
        return ask(form_of(date=date_field()), request.GET.dict(), url_of(member))
