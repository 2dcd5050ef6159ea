"""Issuing and amending a notice."""

from dataclasses import replace
from datetime import date

from django.db import transaction

from auctions.operations import bidders, messages, programmes
from auctions.readers import timetable
from backoffice import audit
from backoffice.errors import Conflict, Refusal
from backoffice.loading import Loaded
from backoffice.locks import lock
from clearing.models import Member
from clearing.operations.business_days import BOOK_LOCK
from clearing.operations.discounting import record_notice
from clearing.readers.business_date import latest_day
from clearing.readers.conventions import load_conventions
from clearing.readers.discounting import discounting_on
from compensation.models import Notice
from compensation.operations import publications, steps
from compensation.readers.notices import find_notice
from compensation.readers.stages import Stage, Step
from compensation.rules.amendments import describe_changes, gives_the_same_pairs
from compensation.rules.notice_document import from_document, to_document
from compensation.rules.terms import DEFAULT_METHOD, NoticeTerms, check_sizes
from pricing import IndexKind


@transaction.atomic
def issue(terms: NoticeTerms, amends_version: int | None = None) -> Loaded:
    """Issue a notice, or amend the one that has its code, and tell the members.

    The result counts the notice as added, changed or, if its terms are the same, skipped. An
    amendment voids the steps that it overtakes. `amends_version` is the version that the caller was
    looking at, or 0 for a new notice: if it is given and is no longer the latest, `Conflict` is
    raised.
    """
    lock(steps.lock_name(terms.code), shared=[BOOK_LOCK])
    terms, currency = _resolve_indices(from_document(to_document(terms)))
    notice = Notice.objects.filter(code=terms.code).first()
    terms = notice.completed(terms) if notice else terms.with_default(DEFAULT_METHOD)
    if amends_version not in (None, notice.version if notice else 0):
        raise Conflict(f"{terms.code} has been issued or amended by someone else. Open it again.")
    if notice and notice.terms == terms:
        return Loaded(skipped=1)
    check_sizes(terms, currency)
    _check_published(terms)
    today = day.date if (day := latest_day()) else None
    if notice is None:
        _check_timely(terms, currency, today)
        notice = _store(Notice(code=terms.code, currency=currency), terms)
        steps.tell_members(notice, "Rate change notice", terms.summary(currency))
        return Loaded(added=1)
    before = to_document(notice.terms)
    _reopen(notice, terms, currency, today)
    notice.version += 1
    _store(notice, terms)
    changed = "\n".join(describe_changes(before, notice.document))
    steps.tell_members(notice, f"Notice amended (version {notice.version})", changed)
    return Loaded(changed=1)


@transaction.atomic
def announce(code: str, text: str, bidders_only: bool) -> None:
    """Send staff's own words, such as news of an outage, to the bidders or to all members."""
    notice, subject = find_notice(code), "Announcement"
    if bidders_only:
        messages.tell_bidders(notice.require_programme(), subject, text)
    else:
        steps.tell_members(notice, subject, text)
    audit.record("notice.announcement", notice, bidders_only=bidders_only)


def _resolve_indices(terms: NoticeTerms) -> tuple[NoticeTerms, str]:
    conventions = load_conventions()
    old, new = conventions.index(terms.old_index), conventions.index(terms.new_index)
    if old == new or old.currency != new.currency:
        raise Refusal("old_index and new_index must be two indices of one currency.")
    for index in (old, new):
        if index.kind is not IndexKind.OVERNIGHT:
            raise Refusal(f"{index.name} is not an overnight index, so it cannot discount.")
    return replace(terms, old_index=old.name, new_index=new.name), old.currency


def _check_published(terms: NoticeTerms) -> None:
    new = load_conventions().index(terms.new_index)
    if note := new.cessation_note(terms.effective_date):
        raise Refusal(f"new_index must still be published on {terms.effective_date}. {note}")


def _check_timely(terms: NoticeTerms, currency: str, today: date | None) -> None:
    record_notice(terms.old_index, terms.valuation_date)
    if today and terms.valuation_date < today:
        raise Refusal(f"valuation_date is past: the business date is {today}.")
    index = discounting_on(terms.valuation_date).get(currency, "no index")
    earlier = Notice.objects.filter(
        new_index=terms.old_index, effective_date__lte=terms.valuation_date
    )
    if index != terms.old_index and not earlier.exclude(stage=Stage.REGISTERED).exists():
        raise Refusal(
            f"On {terms.valuation_date}, {currency} is discounted on {index}, "
            f"not {terms.old_index}."
        )


def _reopen(notice: Notice, terms: NoticeTerms, currency: str, today: date | None) -> None:
    """Void the steps that the amendment overtakes."""
    old = notice.terms
    if notice.stage == Stage.REGISTERED:
        raise Conflict(f"{notice} is registered with other terms, and cannot be amended.")
    if (currency, terms.risk is None) != (notice.currency, old.risk is None):
        raise Conflict(f"{notice} cannot change currency, or gain or lose [risk]. Use a new code.")
    if notice.programme and timetable.have_started(notice.programme):
        if replace(terms, effective_date=old.effective_date) != old:
            raise Conflict(f"The auctions of {notice} have started: only effective_date can move.")
        if today and terms.effective_date < today:
            raise Refusal(f"effective_date is past: the business date is {today}.")
        steps.void_from(notice, Step.COMPENSATE)
        return
    _check_timely(terms, currency, today)
    moved = terms.risk and terms.risk.portfolio_date != notice.portfolio_date
    resumed = terms.risk and notice.stage == Stage.POSTPONED
    if terms.risk and (moved or resumed) and today and terms.risk.portfolio_date < today:
        raise Refusal(f"risk.portfolio_date is past: the business date is {today}.")
    same_pairs = gives_the_same_pairs(old, terms)
    same_day = terms.valuation_date == old.valuation_date
    steps.void_from(notice, Step.GO if same_pairs else Step.ALLOCATE, keep_windows=same_day)
    publications.withdraw_embargoed(notice)


def _store(notice: Notice, terms: NoticeTerms) -> Notice:
    if terms.risk:
        named_before = notice.risk.bidders if notice.pk else ()
        _plan_auctions(notice, terms, set(named_before) - set(terms.risk.bidders))
    notice.document, notice.terms = to_document(terms), terms
    notice.portfolio_date = terms.risk.portfolio_date if terms.risk else None
    for name in ("old_index", "new_index", "valuation_date", "effective_date"):
        setattr(notice, name, getattr(terms, name))
    notice.save()
    notice.versions.create(
        version=notice.version, document=notice.document, issued_by=audit.actor_name()
    )
    audit.record("notice.issued", notice, version=notice.version)
    return notice


def _plan_auctions(notice: Notice, terms: NoticeTerms, dropped: set[str]) -> None:
    assert terms.risk
    risk = terms.risk
    members = Member.objects.in_bulk(risk.bidders, field_name="code")
    if unknown := [code for code in risk.bidders if code not in members]:
        raise Refusal(f"risk.bidders: there is no member {', '.join(unknown)}.")
    notice.programme = programmes.plan(
        terms.code, risk.tenors, risk.last_day_to_register, risk.manifest_error_bp
    )
    notice.programme.bidders.filter(member__code__in=dropped).delete()
    for code in risk.bidders:
        bidders.admit(notice.programme, members[code])
