from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from backoffice.bulk import Cents, copy_arrays, fetch, read_arrays


def test_arrays_reach_the_database_exactly(db):
    fetch("CREATE TEMP TABLE sample (id int8, amount numeric(20, 2), day date, code varchar(3))")
    cents = [0, 1, -1, 100, -1_000_000, 1234567890123456, -(2**63) + 1]
    copy_arrays(
        "sample",
        {
            "id": np.arange(7),
            "amount": Cents(np.array(cents)),
            "day": np.array(["1999-12-31"] * 7, "datetime64[D]"),
            "code": np.array(["USD"] * 7, "U10"),
        },
    )
    assert fetch("SELECT amount, day, code FROM sample ORDER BY id") == [
        (Decimal(amount) / 100, date(1999, 12, 31), "USD") for amount in cents
    ]


def test_columns_are_read_as_arrays(db):
    query = "SELECT n::int8, date '1999-12-30' + n, n / 2.0::float8 FROM generate_series(1, %s) n"
    types = {"n": "i8", "day": "date", "half": "f8"}
    columns = read_arrays(query, [2], types)
    assert columns["n"].tolist() == [1, 2]
    assert columns["day"].tolist() == [date(1999, 12, 31), date(2000, 1, 1)]
    assert columns["half"].tolist() == [0.5, 1.0]
    assert len(read_arrays(query, [0], types)["day"]) == 0


def test_a_null_is_an_error_not_a_shifted_column(db):
    with pytest.raises(TypeError, match="null"):
        read_arrays("SELECT nullif(n, 3) FROM generate_series(1, 7) n", None, {"n": "i8"})
