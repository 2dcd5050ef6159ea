"""The work that the faults interrupt, and the state that it must end in."""

import csv
import hashlib
import io
import random

from django.conf import settings

from backoffice.bulk import fetch
from backoffice.loading import load_records
from clearing.operations import business_days
from compensation import jobs as rate_change_jobs
from compression.jobs import compress
from novate.demo import dates, made_up, rate_change
from novate.jobs import end_of_day
from tests.faults import second_week
from tests.faults.steps import Queued

STATE = {
    "contracts": """
        SELECT account.code, digest, c.effective_date, c.maturity_date, c.notional, c.fixed_rate,
            origin, trade.trade_id, registered_on, ended_on
        FROM clearing_contract c JOIN clearing_account account ON account.id = account_id
        JOIN clearing_terms terms ON terms.id = terms_id
        LEFT JOIN clearing_trade trade ON trade.id = c.trade_id
        LEFT JOIN clearing_termination ON contract_id = c.id""",
    # Summed, because the house's side of compression fees has an entry for each shard's batch.
    "ledger": """
        SELECT code, house_account, kind, currency, value_date, sum(amount), count(account_id)
        FROM clearing_entry LEFT JOIN clearing_account account ON account.id = account_id
        GROUP BY 1, 2, 3, 4, 5""",
    "values": """
        SELECT date, code, currency, npv FROM clearing_valuation
        JOIN clearing_account account ON account.id = account_id
        JOIN (SELECT date, max(id) AS id FROM clearing_valuationrun
              WHERE finished_at IS NOT NULL GROUP BY date) run ON run.id = run_id""",
    "events": "SELECT kind, business_date FROM clearing_event",
    "days": "SELECT date, closing FROM clearing_businessday",
}


def prepare():
    load_records("members", made_up.members())
    load_records("accounts", made_up.accounts())
    made_up.load_market(made_up.PLAIN_INDICES, dates.MARKET_DAYS, dates.FIRST_FIXING)
    business_days.open_day(dates.ELECTION_CUTOFF)
    rate_change.announce()
    business_days.open_day(dates.PORTFOLIO_DATE)


def trades_file(count):
    trades = list(made_up.trades(count, made_up.accounts(), dates.PORTFOLIO_DATE))
    text = io.StringIO()
    csv.writer(text).writerows([trades[0], *(trade.values() for trade in trades)])
    return text.getvalue().encode()


def steps(with_second_week):
    """Each step after the load, with its name."""
    notice, draw = {"code": rate_change.CODE}, random.Random(1)
    yield "allocate", Queued(rate_change_jobs.allocate, **notice)
    business_days.open_day(dates.VALUATION_DATE)
    yield "go", Queued(rate_change_jobs.go, **notice, checklist_confirmed=True)
    load_records("mid-quotes", rate_change.mid_quotes(draw))
    yield "fix-mids", Queued(rate_change_jobs.fix_mids, **notice)
    load_records("bids", rate_change.bids(draw))
    yield "clear", Queued(rate_change_jobs.clear, **notice)
    yield "compensate", Queued(rate_change_jobs.compensate, **notice)
    yield "first-close", Queued(end_of_day, day=dates.VALUATION_DATE)
    yield "register", Queued(rate_change_jobs.register, **notice)
    yield "compress", Queued(compress, blended=True, all_accounts=True)
    yield "second-close", Queued(end_of_day, day=dates.EFFECTIVE_DATE)
    if with_second_week:
        yield from second_week.steps()


def state(with_second_week):
    """Each part's size and digest, free of the keys and times that may lawfully differ."""
    queries = STATE | (second_week.STATE if with_second_week else {})
    parts = {name: fetch(query) for name, query in queries.items()}
    parts["outbox"] = [
        path.parent.relative_to(settings.OUTBOX)
        for path in settings.OUTBOX.rglob("*.*")
        if path.is_file()
    ]
    return {
        name: [len(rows), hashlib.sha256(repr(sorted(map(repr, rows))).encode()).hexdigest()]
        for name, rows in parts.items()
    }
