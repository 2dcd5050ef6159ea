"""The form on which a notice is issued or amended. The rules are those of a notice's file."""

import re
from collections.abc import Mapping
from typing import Any

from django import forms
from django.forms.utils import pretty_name
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.text import capfirst

from backoffice.admin import BaseAdmin
from backoffice.admin.formats import list_url, url_of
from backoffice.admin.forms import choice_field, date_field, flag_field, text_field, ticks_field
from backoffice.failures import refusals
from clearing.models import Member
from clearing.readers.conventions import load_conventions
from compensation.models import Notice
from compensation.operations import notices
from compensation.readers.notices import find_notice
from compensation.rules.notice_document import from_document, to_document
from compensation.rules.terms import DEFAULT_METHOD, Method
from pricing import Family, IndexKind

KEY = re.compile(
    r"\b(?:risk\.)?(?:buckets\[(?P<number>\d+)\]\.)?(?P<key>[a-z_]+)(?:\[\d+\](?:\.\w+)?)?"
)
CAP_RANGE = re.compile(r"(?:([0-9]+(?:\.[0-9]+)?) *: *)?([0-9.]+) *- *([0-9.]+)")


def _text(help_text: str = "", required: bool = False, **options: Any) -> forms.CharField:
    return text_field(help_text, max_length=500, required=required, **options)


def _overnight_indices() -> list[tuple[str, str]]:
    indices = load_conventions().indices.values()
    return [("", ""), *sorted((i.name, i.name) for i in indices if i.kind is IndexKind.OVERNIGHT)]


class NoticeForm(forms.Form):
    amends_version = forms.IntegerField(initial=0, widget=forms.HiddenInput)
    code = _text(required=True)
    old_index = choice_field(_overnight_indices)
    new_index = choice_field(_overnight_indices)
    valuation_date = date_field()
    effective_date = date_field()
    carry_to_payment_date = flag_field()
    families = ticks_field(
        [(family.value, capfirst(family.plural)) for family in Family],
        label="Compensate only",
        required=False,
        help_text="Tick none to compensate all. Any others are switched without compensation.",
    )

    def clean_families(self) -> list[str] | None:
        return self.cleaned_data["families"] or None


class RiskForm(forms.Form):
    election_cutoff = date_field(label="Election cut-off", required=False)
    portfolio_date = date_field(required=False)
    bidder_cutoff = date_field(
        label="Bidder cut-off", required=False, help_text="By default, the portfolio date."
    )
    method = choice_field(
        [(method.value, capfirst(method.label)) for method in Method],
        label="Method for pairs",
        initial=DEFAULT_METHOD.value,
        required=False,
        help_text="The difference between the full ladders under the two indices, or the "
        "discounting risk of flows held fixed.",
    )
    manifest_error_bp = _text("By default, 10.", label="Flag prices this far out (bp)")
    expected_threshold = _text(
        "New notional above which a group should bid. By default, a trillion."
    )
    expected_quarter = _text("Such as 2020-Q1. By default, the last before the election cut-off.")
    market_close = _text("Results are not published before it. By default, 17:00.")
    bidders = ticks_field(
        lambda: [(code, code) for code in Member.objects.values_list("code", flat=True)],
        required=False,
        help_text="Others may register themselves until the cut-off.",
    )


class BucketForm(forms.Form):
    tenor = _text()
    rounding = _text()
    gross_client_cap_bp = _text(label="Gross client cap (bp)")
    mid_size = _text()
    bid_offer_limit_bp = _text(label="Bid/offer limit (bp)")
    cap_ranges = _text()

    def clean_cap_ranges(self) -> list[dict[str, str]]:
        parts = filter(None, map(str.strip, self.cleaned_data["cap_ranges"].split(";")))
        found = [CAP_RANGE.fullmatch(part) for part in parts]
        if not all(found):
            raise forms.ValidationError("Write ranges like 250000000: 1-4; 2-8")
        return [{"up_to": m[1], "low_bp": m[2], "high_bp": m[3]} for m in found if m]


def _bucket_row(bucket: Mapping[str, Any]) -> dict[str, Any]:
    ranges = (
        f"{band['up_to'] + ': ' if band['up_to'] else ''}{band['low_bp']}-{band['high_bp']}"
        for band in bucket["cap_ranges"]
    )
    return {**bucket, "cap_ranges": "; ".join(ranges)}


def _as_labelled(message: str, buckets: Any) -> str:
    """Name each key of a notice's file that a refusal mentions as the form labels it."""
    fields = NoticeForm.base_fields | RiskForm.base_fields | BucketForm.base_fields
    tenors = [row["tenor"] for row in buckets.cleaned_data if row.get("tenor")]

    def label(found: re.Match[str]) -> str:
        number, key = found["number"], found["key"]
        if key not in fields or (found[0].isalpha() and found.start()):
            return found[0]
        name = f"“{fields[key].label or pretty_name(key)}”"
        return f"{name} of the {tenors[int(number) - 1]} bucket" if number else name

    message = re.sub(r"^risk\.buckets (?=\w)", "The table of buckets ", message)
    message = KEY.sub(label, message).replace(", in quotes", "")
    return message.replace("low_bp", "low end").replace("high_bp", "high end")


def edit(admin: BaseAdmin, request: HttpRequest, notice: Notice | None) -> HttpResponseBase:
    data = request.POST if request.method == "POST" else None
    stored: dict[str, Any] = {}
    if notice:
        stored = to_document(notice.terms) | {"amends_version": notice.version}
    stored_risk = stored.get("risk") or {}
    form, risk = NoticeForm(data, initial=stored), RiskForm(data, initial=stored_risk)
    form.fields["code"].disabled = notice is not None
    buckets = forms.formset_factory(BucketForm, extra=2 if notice else 6, absolute_max=1_000)(
        data, prefix="buckets", initial=list(map(_bucket_row, stored_risk.get("buckets", ())))
    )
    if data is not None and all([form.is_valid(), risk.is_valid(), buckets.is_valid()]):
        document = dict(form.cleaned_data)
        version = document.pop("amends_version")
        rows = [row for row in buckets.cleaned_data if row.get("tenor")]
        # The method always shows a choice, so it alone does not ask for swaps.
        if rows or any(value for name, value in risk.cleaned_data.items() if name != "method"):
            document["risk"] = risk.cleaned_data | {"buckets": rows}
        try:
            terms = from_document(document)
            outcome = notices.issue(terms, amends_version=version)
        except refusals() as refusal:
            form.add_error(None, _as_labelled(str(refusal), buckets))
        else:
            told = "Nothing has changed." if outcome.skipped else "The members have been told."
            admin.message_user(request, told)
            return redirect(url_of(find_notice(terms.code)))
    return admin.page(
        request,
        "compensation/console/issue.html",
        f"Amend {notice}" if notice else "Issue a notice",
        form=form,
        risk=risk if not notice or notice.gives_swaps else None,
        buckets=buckets,
        back=url_of(notice) if notice else list_url(Notice),
    )
