from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from django.core import mail

from auctions.models import Message
from auctions.operations import messages
from backoffice.errors import Refusal
from backoffice.loading import load
from backoffice.tables import Source
from clearing.models import Member
from clearing.operations.business_days import open_day
from clearing.operations.registration import register_trades
from compensation.models import Election, Notice
from compensation.operations import allocate, elections, go, notices, publications
from compensation.rules.notice_document import from_document, read_toml, to_document
from compensation.rules.terms import CapRange, check_sizes
from tests.compensation import events
from tests.compensation.events import CODE, RISK, TERMS, VALUATION
from tests.support import ROOT, books

EXAMPLE = (ROOT / "examples/notice.toml").read_text()


def test_a_notice_reads_back_from_storage_unchanged():
    terms = read_toml(EXAMPLE)
    assert terms.risk.buckets[2].cap_ranges[0] == CapRange(1, 4, 100_000_000)
    assert terms.risk.quarter == (date(2020, 7, 1), date(2020, 9, 30))
    assert from_document(to_document(terms)) == terms


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("carry_to_payment_date", "carry_to_payment", "Did you mean carry_to_payment_date"),
        ("= true", '= "no"', "true or false"),
        ("valuation_date = 2020-10-16", "", "valuation_date is missing"),
        ("2020-10-19", "2020-10-16", "must be after valuation_date"),
        ("2020-10-19", '"19/10/2020"', "must be a date"),
        ('"5Y"', '"24M"', "each tenor once"),
        ("rounding = 500_000", "rounding = 0", r"buckets\[2\].rounding must be above zero"),
        ("rounding = 500_000", "rounding = nan", "must be a number"),
        ("low_bp = 3", "low_bp = 9", "low_bp above its high_bp"),
        (
            "\n[risk]",
            '\n[risk]\nmethod = "full"',
            "is full, but must be one of: ladder-difference, fix",
        ),
        (
            "\n[risk]",
            '\nmethod = "fixed-flows"\n[risk]',
            r"belongs under \[risk\], above the first",
        ),
        ("\n[risk]", '\n[risk]\nfamilies = ["ois"]', r"belongs at the top, above \[risk\]"),
        ("\n[risk]", "\nfamilies = []\n[risk]", "families is empty"),
        ("\n[risk]", '\nfamilies = "ois"\n[risk]', "families must be a list"),
        (
            "\n[risk]",
            '\nfamilies = ["ois", "MXN"]\n[risk]',
            r"families\[2\] is MXN, but must be one of",
        ),
        ("limit_bp = 10", "limit_bp = 0", "For no limit, leave it out"),
        ("limit_bp = 10", "limit_bp = -1", "must be a number"),
        ("[risk]", "[risk", "not valid TOML"),
        ("[risk]", "a = " + "[" * 5000, "not valid TOML"),
        ("[risk]", "a." * 500 + "a = 1", "at most 200 full stops"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_notice_is_refused_with_its_cause(old, new, reason):
    with pytest.raises(Refusal, match=reason):
        read_toml(EXAMPLE.replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_notice_saved_on_windows_loads(house, encoding):
    text = EXAMPLE.partition("\n[risk]")[0].replace("\n", "\r\n")
    assert load("notice", [Source("notice.toml", text.encode(encoding))]).added == 1


def test_a_notice_that_is_too_long_is_refused_before_it_is_decoded(db, monkeypatch):
    monkeypatch.delattr("compensation.loaders.detect_encoding")
    with pytest.raises(Refusal, match="at most 100,000 characters"):
        load("notice", [Source("notice.toml", b"#\n" * 250_000)])


def test_a_notice_must_fit_the_house(house):
    Member.objects.filter(code="DELTA").update(group="ALPHA")
    for terms, reason in (
        (replace(TERMS, new_index="EUR-ESTR"), "of one currency"),
        (replace(TERMS, new_index="USD-LIBOR-3M"), "not an overnight index"),
        (replace(TERMS, old_index="USD-SOFR", new_index="USD-FEDFUNDS"), "on USD-FEDFUNDS, not"),
        (replace(TERMS, risk=replace(RISK, bidders=("OMEGA",))), "no member OMEGA"),
        (replace(TERMS, risk=replace(RISK, bidders=("ALPHA", "DELTA"))), "affiliate ALPHA"),
        (
            replace(TERMS, risk=replace(RISK, buckets=with_caps(3, tenor="2D")[:1])),
            "a week or more",
        ),
        (replace(events.CASH_ONLY, valuation_date=date(2020, 10, 13)), "is past"),
    ):
        with pytest.raises(Refusal, match=reason):
            notices.issue(terms)
    assert not Notice.objects.exists()


def test_a_currency_without_cents_takes_whole_sizes():
    terms = replace(TERMS, risk=replace(RISK, buckets=with_caps(3, rounding=Decimal("0.5"))))
    check_sizes(terms, "USD")
    with pytest.raises(Refusal, match="5Y rounding and mid_size must be whole JPY"):
        check_sizes(terms, "JPY")


def with_caps(cap, **others):
    return tuple(replace(b, gross_client_cap_bp=Decimal(cap), **others) for b in events.BUCKETS)


def test_an_amendment_is_told_and_voids_only_what_it_overtakes(house):
    events.issue()
    events.advance("go")
    assert events.amend().skipped == 1
    events.amend(buckets=with_caps(4))
    assert events.notice().stage == "allocated"
    told = Message.objects.filter(subject="Notice amended (version 2)")
    assert told.count() == 4
    assert "5Y gross_client_cap_bp: 3 → 4" in told[0].text
    events.amend(buckets=with_caps(4, rounding=Decimal(1_000_000)))
    assert events.notice().stage == "issued"
    with pytest.raises(Refusal, match="by someone else"):
        notices.issue(TERMS, amends_version=2)


def test_the_final_cap_must_lie_in_the_range_for_the_nets_size(house):
    ranges = (CapRange(Decimal(1), Decimal(3), Decimal(1000)), CapRange(Decimal(4), Decimal(8)))
    events.issue(buckets=with_caps(3, cap_ranges=ranges))
    assert "5Y gross client cap of 3 bp is outside" in allocate.run(CODE)
    with pytest.raises(Refusal, match=r"5Y gross client cap of 3 bp is outside .* 4 to 8 bp"):
        events.advance("go")
    publications.prepare(CODE, "cap-ranges")
    events.amend(buckets=with_caps(3))  # Dropping the ranges does not unsay them.
    with pytest.raises(Refusal, match="is outside"):
        events.advance("go")
    events.amend(buckets=with_caps(4, cap_ranges=ranges))
    assert events.advance("go").stage == "go"


def test_a_no_go_postpones_cleanly(house):
    events.issue()
    events.advance("go")
    go.postpone(CODE, "A member is in default.")
    register_trades([books.ticket(trade_date=date(2020, 10, 1))])  # The freeze is lifted.
    with pytest.raises(Refusal, match="is postponed"):
        allocate.run(CODE)
    with pytest.raises(Refusal, match="only after the step go"):
        events.load_quotes()
    later = replace(TERMS, valuation_date=date(2020, 10, 23), effective_date=date(2020, 10, 26))
    with pytest.raises(Refusal, match="portfolio_date is past"):
        events.amend(later)
    events.amend(later, portfolio_date=VALUATION)
    assert "3 are cash only" in allocate.run(CODE)


def test_once_the_auctions_start_there_is_no_way_back(house):
    events.issue()
    events.advance("go")
    events.live("mid")
    with pytest.raises(Refusal, match="no way back"):
        go.postpone(CODE, "Too late.")
    with pytest.raises(Refusal, match="only effective_date can move"):
        events.amend(buckets=with_caps(9))
    events.amend(replace(TERMS, effective_date=date(2020, 10, 20)))
    assert events.notice().stage == "go"


def test_a_file_of_elections_loads_whole_or_not_at_all(house):
    events.amend()
    with pytest.raises(Refusal) as refusal:
        events.elect("ALPHA-C1", "ALPHA-H", "ALPHA-S", "NOBODY")
    for cause in ("ALPHA-H is a proprietary", "ALPHA-S is a suspense", "no account NOBODY"):
        assert cause in str(refusal.value)
    assert not Election.objects.exists()
    assert events.elect("ALPHA-C1", "ALPHA-C1").added == 1
    open_day(date(2020, 10, 15))
    assert events.elect("ALPHA-C1").skipped == 1
    with pytest.raises(Refusal, match="closed on 2020-10-14"):
        events.elect("ALPHA-C2")
    with pytest.raises(Refusal, match="irrevocable"):
        elections.withdraw(Election.objects.get())


def test_each_broker_gets_its_own_final_list_once(house):
    events.amend()
    events.elect("ALPHA-C1", "BETA-N1")
    with pytest.raises(Refusal, match="open until"):
        elections.send_final_lists(CODE)
    open_day(VALUATION)
    for _ in range(2):
        elections.send_final_lists(CODE)
    messages.send_emails()
    lists = [(m.to[0], m.body) for m in mail.outbox if m.subject == "N1: Final election list"]
    assert sorted((to, body.partition(".")[0]) for to, body in lists) == [
        ("operations@alpha.example", "Cash only: ALPHA-C1"),
        ("operations@beta.example", "Cash only: BETA-N1, BETA-N2"),
        ("operations@delta.example", "Cash only: none of your accounts"),
        ("operations@gamma.example", "Cash only: none of your accounts"),
    ]


def test_an_email_that_cannot_be_sent_is_kept_for_later(house, monkeypatch):
    def refuse(*_):
        raise ConnectionRefusedError

    events.amend()
    monkeypatch.setattr(messages, "send_mail", refuse)
    messages.send_emails()
    tried = Message.objects.get(attempts=1)
    assert tried.emailed_at is None
    assert tried.send_after > tried.created_at
