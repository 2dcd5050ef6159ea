"""The console's tabs about the running of a notice."""

from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest

from auctions.admin.display import auction_table
from auctions.operations import windows
from auctions.readers import timetable
from auctions.readers.timetable import clock_time
from backoffice.admin import formats
from backoffice.admin.base import OPERATE
from backoffice.admin.charts import bar_chart
from backoffice.admin.formats import badge
from backoffice.admin.text_tables import rendered
from backoffice.text_tables import Table, text_table
from compensation.admin.links import step_url, tab_url
from compensation.models import Notice, Publication, Run
from compensation.pages.public import tables_of
from compensation.readers import results, timeline
from compensation.readers.allocations import position_in
from compensation.readers.close_outs import result_rows
from compensation.readers.elections import covered_accounts, lists_sent
from compensation.readers.participation import participation
from compensation.readers.publications import is_out_of_date
from compensation.readers.stages import Stage, Step
from compensation.readers.totals import portfolio_totals
from compensation.rules.amendments import describe_changes
from compensation.rules.go_decision import CHECKS
from compensation.rules.notice_document import to_document

Context = dict[str, Any]

MOST_JOBS = 5
STATES = {
    "done": ("Done", "success"),
    "stale": ("Out of date", "danger"),
    "ready": ("Next", "primary"),
    "blocked": ("Blocked", "warning"),
    "approval": ("Awaiting approval", "warning"),
    "later": ("Later", ""),
}


def timeline_tab(request: HttpRequest, notice: Notice) -> Context:
    # Jobs are read first, so that one which ends meanwhile cannot leave the page waiting.
    recent = list(timeline.jobs_of(notice)[:MOST_JOBS])
    items = timeline.timeline(notice)
    under_way = notice.programme and timetable.have_started(notice.programme)
    return {
        "items": [
            (item, badge(*STATES[item.state]), step_url(notice, item.step)) for item in items
        ],
        "jobs": [(job, formats.url_of(job)) for job in recent],
        "busy": any(not job.is_finished for job in recent),
        "no_go": notice.stage == Stage.POSTPONED and notice.run_of(Step.NO_GO),
        "may_postpone": not under_way and notice.stage not in (Stage.POSTPONED, Stage.REGISTERED),
        "preparations": list(_preparations(notice)),
    }


def _preparations(notice: Notice) -> Iterator[tuple[str, str, str, str]]:
    """Each as its title, its state, and the label and address of its button."""
    finished = notice.stage == Stage.REGISTERED
    for step, label, dialog in (
        (Step.INDICATIVE, "Run", "indicative"),
        (Step.REHEARSAL, "Rehearse", "rehearse"),
    ):
        run = notice.run_of(step)
        state = formats.link_to(_run_url(run), f"As of {run.as_of}") if run else "None"
        yield step.label, state, label, "" if finished else step_url(notice, dialog)
    if not notice.gives_swaps:
        return
    sent, cutoff = lists_sent(notice), notice.risk.election_cutoff
    state = f"{len(covered_accounts(notice)):,} accounts; cut-off {cutoff}"
    if sent:
        state += "; lists sent"
    yield "Elections", state, "Send lists", "" if sent else step_url(notice, "send-elections")
    auctions = notice.auctions.current()
    state = (
        f"{notice.bidders.count()} bidders; {auctions.exclude(closes_at=None).count()} "
        f"of {auctions.count()} auctions have a window"
    )
    yield "Auctions", state, "Open", tab_url(notice, "auctions")
    out = notice.publications.public().values("kind").distinct().count()
    state = f"{out} of {len(Publication.Kind)} published"
    yield "Publications", state, "Open", tab_url(notice, "publications")


def _run_url(run: Run) -> str:
    return tab_url(run.notice, "accounts", run=run.pk)


def auctions_tab(request: HttpRequest, notice: Notice) -> Context:
    windows.keep_time()
    now, auctions = timetable.clock(), list(notice.auctions)
    shown = ("tenor", "mid_bp", "mid_source", "fill_pct", "clearing_price_bp", "proceeds", "failed")
    outcome = text_table(
        "Results",
        ["Bucket", "Mid (bp)", "Mid set by", "Fill (%)", "Price (bp)", "Proceeds", "Failed"],
        ([row[name] for name in shown] for row in result_rows(notice)),
    )
    context = {
        "now": now,
        "auctions": auction_table(auctions, now),
        "undecided": not notice.has_reached(Stage.CLEARED),
        "outcome": rendered([outcome] if outcome["rows"] else []),
    }
    if "live" in request.GET:  # A refresh takes only the part above.
        return context
    context["groups"] = rendered([_participation(notice)])
    if run := results.run_or_indicative(notice, Step.ALLOCATE):
        context |= _portfolio(notice, run)
    return context


def _participation(notice: Notice) -> Table:
    rows, (first, last) = participation(notice), notice.risk.quarter
    note = (
        f"A group is expected to bid if its new proprietary notional in compensated contracts from "
        f"{first} to {last} was above {notice.currency} {notice.risk.expected_threshold:,}. "
        "Counts cover closed auctions."
    )
    if left_out := sorted({currency for row in rows for currency in row.unconverted.split()}):
        note += f" Notional in {', '.join(left_out)} is left out until its FX quotes are loaded."
    return text_table(
        "Participation",
        ["Group", "New notional", "Expected", "Bidder", "Mids quoted", "Buckets bid"],
        (
            [r.group, r.new_notional, r.expected, r.bidder, r.mids_quoted, r.buckets_bid]
            for r in rows
        ),
        note,
    )


def _portfolio(notice: Notice, run: Run) -> Context:
    buckets = [each for each in notice.risk.buckets if each.tenor in run.details["buckets"]]
    positions = [position_in(run, bucket) for bucket in buckets]
    series = {
        "Long": [(each.gross + each.net) / 2_000_000 for each in positions],
        "Short": [(each.net - each.gross) / 2_000_000 for each in positions],
        "Net": [each.net / 1_000_000 for each in positions],
    }
    tenors, unit = [bucket.tenor for bucket in buckets], f"{notice.currency} millions"
    [table] = rendered([portfolio_totals(notice, run)])
    return {
        "portfolio": table | {"note": f"{results.status(run)}, as of {run.as_of}"},
        "portfolio_chart": bar_chart("Auction portfolio", tenors, series, unit),
    }


def publications_tab(request: HttpRequest, notice: Notice) -> Context:
    kept = notice.publications.filter(withdrawn=False).order_by("pk")
    latest, waiting = {each.kind: each for each in kept}, set(notice.publications.embargoed())
    operator = request.user.has_perm(OPERATE)
    rows = []
    for kind in Publication.Kind:
        publication = latest.get(kind)
        state, step, label = badge("Not published"), "publish", "Publish"
        if publication in waiting:
            state, step, label = badge("Scheduled", "info"), "unpublish", "Withdraw"
        elif publication and is_out_of_date(publication):
            state, label = badge("Out of date", "danger"), "Publish again"
        elif publication:
            state, label = badge("Public", "success"), "Publish again"
        button = formats.link_to(step_url(notice, step, kind=kind.value), label) if operator else ""
        rows.append([kind.label, state, publication and clock_time(publication.publish_at), button])
    return {
        "schedule": formats.table(["Publication", "State", "Public from", ""], rows),
        "tables": rendered(table for each in latest.values() for table in tables_of(each)),
    }


def history_tab(request: HttpRequest, notice: Notice) -> Context:
    runs = [
        [
            formats.link_to(_run_url(run), run.get_step_display())
            if run.step in results.WITH_ACCOUNTS
            else run.get_step_display(),
            *(run.business_date, run.run_at, run.run_by, run.approved_by),
            badge("Superseded") if run.superseded else "",
            _detail(run),
        ]
        for run in notice.runs.order_by("-pk")[:200]
    ]
    versions, before = [], None
    for each in notice.versions.order_by("version"):
        document = to_document(each.terms)
        changed = describe_changes(before, document) if before else ["Issued"]
        versions += [[each.version, each.issued_at, each.issued_by, line] for line in changed]
        before = document
    headers = ["Step", "Business date", "At", "By", "Approved by", "", "Detail"]
    return {
        "runs": formats.table(headers, runs, "No step has run."),
        "versions": formats.table(["Version", "At", "By", "Change"], versions),
    }


def _detail(run: Run) -> str:
    details = run.details
    if "checks" in details:
        unmet = [name.replace("_", " ") for name in CHECKS if not details["checks"][name]]
        verdict = f"Not confirmed: {', '.join(unmet)}." if unmet else "All six checks passed."
        return f"{details.get('reason', '')} {verdict}"
    if "contracts" in details:
        return f"{details['contracts']:,} contracts as of {run.as_of}"
    return ", ".join(details.get("tenors", ()))
