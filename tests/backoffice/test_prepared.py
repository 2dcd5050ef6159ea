import pytest
from django.db import DataError, transaction

from backoffice.bulk import fetch
from backoffice.prepared import fetch_prepared

DIVIDE = "SELECT 10 / %s::int"


def test_a_statement_is_prepared_once_and_survives_a_rollback(db):
    with pytest.raises(DataError), transaction.atomic():
        fetch_prepared(DIVIDE, [0])
    assert [fetch_prepared(DIVIDE, [n]) for n in (2, 5)] == [[(5,)], [(2,)]]
    fetch(DIVIDE, [1])
    kept = fetch("SELECT statement FROM pg_prepared_statements WHERE statement ^@ 'SELECT 10 /'")
    assert kept == [("SELECT 10 / $1::int",)]
