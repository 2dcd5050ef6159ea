"""Works out every account's compensating pairs from a book, and reads back a stored allocation."""

from collections.abc import Collection
from decimal import Decimal

from auctions.rules.close_out import Position
from backoffice import progress
from clearing.models import Account
from compensation.models import Notice, Run
from compensation.readers.snapshots import Snapshot
from compensation.rules import risk
from compensation.rules.risk import Accounts, PairAllocation
from compensation.rules.terms import Bucket
from pricing import project


def load_accounts() -> Accounts:
    """Return what the rules of allocation need to know about all of the house's accounts."""
    rows = list(Account.objects.values_list("pk", "code", "type", "omnibus"))
    return Accounts(
        codes={key: code for key, code, _, _ in rows},
        proprietary={code for _, code, kind, _ in rows if kind == Account.Type.PROPRIETARY},
        omnibus={code: name for _, code, kind, name in rows if kind == Account.Type.OMNIBUS_NET},
    )


def work_out_allocation(
    notice: Notice, snapshot: Snapshot, accounts: Accounts, elected: Collection[str]
) -> tuple[PairAllocation, int]:
    """Return the pairs that a snapshot's book is due, and the number of contracts in that book.

    `elected` holds the codes of the accounts that have elected cash only.
    """
    progress.step("Reading the book")
    book = snapshot.book()
    progress.step("Measuring risk")
    projection = project(book.portfolio, snapshot.market())
    allocated = risk.allocate(
        projection, book.account, notice.new_index, notice.risk, accounts, elected
    )
    return allocated, len(book)


def position_in(run: Run, bucket: Bucket) -> Position:
    """Return what the cash-only accounts hold in a bucket, by a run that allocated pairs."""
    stored = run.details["buckets"][bucket.tenor]
    return bucket.position(Decimal(stored["net"]), Decimal(stored["gross"]))
