from clearing.models import Contract
from clearing.operations import business_days
from reporting.models import Correction
from tests.reporting.bank import open_breaks
from tests.reporting.lifecycle import uti
from tests.reporting.schemas import assert_valid
from tests.support import ROOT, rows
from tests.support.books import TODAY

EXAMPLES = ROOT / "examples"


def test_the_example_files_load(db, novate, tmp_path):
    business_days.open_day(TODAY)
    for kind in ("members", "accounts", "trades", "upis", "settlement-instructions"):
        novate("load", kind, EXAMPLES / f"{kind}.csv")
    novate("load", "counterparties", EXAMPLES / "counterparties.csv")
    assert rows(novate("export", "missing-upis")) == []
    assert rows(novate("export", "missing-counterparties")) == []
    first, second = Contract.objects.order_by("pk")[:2]  # In a new database, contracts 1 and 2.
    for kind in ("repository-rejections", "repository-corrections"):
        text = (EXAMPLES / f"{kind}.csv").read_text()
        (tmp_path / kind).write_text(text.replace(uti(2), uti(second)).replace(uti(1), uti(first)))
        novate("load", kind, tmp_path / kind)
    novate("load", "bank-messages", EXAMPLES / "bank-messages.xml")
    assert (Correction.objects.count(), open_breaks()) == (3, ["unmatched"])
    assert_valid((EXAMPLES / "bank-messages.xml").read_bytes())
