"""A damaged file is read or refused. Nothing else may happen."""

import datetime as dt
import io
import random
import zipfile
from collections import Counter
from decimal import Decimal

from backoffice.errors import Refusal
from backoffice.tables import Date, Flag, Number, Source, Text, csv_chunks, read_table, write_xlsx

COLUMNS = [Text("id"), Date("day"), Number("notional"), Number("rate_pct", 8), Flag("open")]
HEADER = [column.name for column in COLUMNS]
ROWS = [[f"T{n}", dt.date(2020, 10, n), Decimal(n * 1000), Decimal("2.125"), True] for n in (1, 16)]
SPLINTERS = [
    *(bytes([byte]) for byte in b'\0\n\r\t",;.-/%e9<>&\xff\xe9'),
    *(b"\xff\xfe", b"e999", b"9" * 400, b"nan", b"inf", "\u0663".encode(), b"<c/>", b' t="s"'),
]


def damage(data, generator):
    for _ in range(generator.randint(1, 3)):
        at = generator.randrange(len(data))
        data = data[:at] + generator.choice(SPLINTERS) + data[at + generator.randint(0, 3) :]
    return data


def outcomes(files):
    counts = Counter()
    for data in files:
        try:
            read_table(Source("fuzzed", data), COLUMNS)
            counts["read"] += 1
        except Refusal as refusal:
            str(refusal).encode()
            counts["refused"] += 1
    return counts


def test_damaged_text():
    generator = random.Random(1)
    data = b"".join(csv_chunks(HEADER, ROWS))
    assert set(outcomes(damage(data, generator) for _ in range(1000))) == {"read", "refused"}


def test_damaged_workbooks():
    generator = random.Random(2)
    write_xlsx(stream := io.BytesIO(), HEADER, ROWS)
    with zipfile.ZipFile(stream) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}

    def with_a_damaged_part():
        victim = generator.choice([*parts, *["xl/worksheets/sheet1.xml"] * 10])
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, damage(part, generator) if name == victim else part)
        return packed.getvalue()

    assert set(outcomes(with_a_damaged_part() for _ in range(300))) == {"read", "refused"}
    assert outcomes(damage(stream.getvalue(), generator) for _ in range(200))["refused"]
