import csv
import io

from tests.clearing.api_examples import pay
from tests.support import books
from tests.support.api import api


def test_the_statement_as_json_has_the_lines_of_its_file(market):
    books.trade()
    pay("one", "BETA-H", "ALPHA-C1", "20.05")
    alpha = api("ALPHA")
    lines = alpha.read("statements/2020-10-14/lines/")["lines"]
    rows = csv.DictReader(io.StringIO(alpha.get("statements/2020-10-14/").getvalue().decode()))
    as_text = [{name: "" if v is None else str(v) for name, v in line.items()} for line in lines]
    assert as_text == [{name: row[name] for name in lines[0]} for row in rows]

    [own] = api("ALPHA", accounts=["ALPHA-C1"]).read("statements/2020-10-14/lines/")["lines"]
    assert (own["account"], own["section"], own["amount"]) == ("ALPHA-C1", "cash", "20.05")
    assert alpha.get("statements/2020-10-15/lines/").status_code == 422
