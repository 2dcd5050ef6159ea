"""Every reader refuses oversized input by name, in a process with little memory or time."""

import io
import os
import random
import re
import resource
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

MIB = 2**20
SPARE_MEMORY = 400 * MIB  # Beyond what the process has once it has started.
MOST_CPU_SECONDS = 60
HEADER = b"code,name\n"
FPML = b'<dataDocument xmlns="http://www.fpml.org/FpML-5/confirmation">%b</dataDocument>'
BANK = b'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.054.001.08">'
ENTITIES = b'<!DOCTYPE a [<!ENTITY e0 "swell">%b]><a>&e9;</a>' % b"".join(
    b'<!ENTITY e%d "%b">' % (n + 1, b"&e%d;" % n * 10) for n in range(9)
)


def workbook(rows=b"", styles=b"", sheets=1, empty_parts=0):
    link = b'<Relationship Id="%b" Type="x/%b" Target="%b.xml"/>'
    listed = b"".join(b'<sheet name="%d" r:id="sheet"/>' % n for n in range(sheets))
    parts = {
        "xl/_rels/workbook.xml.rels": b"<a>%b%b</a>"
        % (link % ((b"sheet",) * 3), link % ((b"styles",) * 3)),
        "xl/workbook.xml": b'<workbook xmlns:r="r">%b</workbook>' % listed,
        "xl/styles.xml": b"<cellXfs>%b</cellXfs>" % styles,
        "xl/sheet.xml": b"<sheetData>%b</sheetData>" % rows,
        "picture": random.Random(1).randbytes(MIB // 4),  # Lets the rest swell to 50 MiB.
        **dict.fromkeys(map(str, range(empty_parts)), b""),
    }
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=4) as out:
        for name, part in parts.items():
            out.writestr(name, part)
    return packed.getvalue()


def cases():
    """Each is a reader, the cause that it must give, and the input."""
    yield "table", "limit of 1,048,576 rows", HEADER + b"a,b\n" * 2_000_000
    yield "table", "limit of 65,536 characters", HEADER + b"a" * 100 * MIB
    yield "table", "limit of 65,536 characters", HEADER + b'"' + b"a,b\n" * 1_000_000
    yield "table", "limit of 256 columns", HEADER + (b"ab," * 21_000 + b"\n") * 1_000
    yield "table", "200 times its size", workbook(bytes(70 * MIB))
    yield "table", "limit of 2000 parts", workbook(empty_parts=2_000)
    yield "table", "limit of 150,000 styles", workbook(styles=b"<xf/>" * 4_000_000)
    yield "table", "is damaged", workbook(b"<row>" + b"<c/>" * 4_000_000 + b"</row>")
    yield "table", "is damaged", workbook(b"<row>" * 1_000_000)
    yield "table", "is damaged", workbook((b"<row>%b</row>" % (b"<c/>" * 200_000)) * 5, sheets=999)
    yield "fpml", "limit of 8 MiB", FPML % bytes(8 * MIB)
    yield "fpml", "limit of 500,000 tags", FPML % (b"<a/>b" * 1_600_000)
    yield "fpml", "limit of 500 trades", FPML % (b"<trade/>" * 501)
    yield "fpml", "depth", FPML % (b"<trade>" * 100_000)
    yield "fpml", "entit", ENTITIES
    yield "notice", "100,000 characters", b"\n" * 100 * MIB
    yield "notice", "nested|recursion", b"code = " + b"[" * 90_000
    yield "notice", "200 full stops", b"a." * 45_000 + b"a = 1"
    yield "bank", "larger than 20 MB", bytes(20_000_001)
    yield "bank", "limit of 1,000,000 tags", b"<a>%b</a>" % (b"<a/>b" * 3_900_000)
    yield "bank", "limit of 1,000,000 tags", b"<a>%b</a>" % (b'<a b="" c="" d=""/>' * 900_000)
    yield "bank", "no ISO 20022 document", b"<a>%b</a>" % (b"<a>b</a>c" * 999_000)
    yield "bank", "depth", b"<a>" * 900_000
    yield "bank", "entit", ENTITIES
    yield "bank", "nested", BANK * 200 + b"a" * 9 * MIB + b"</Document>" * 200


def readers():
    from backoffice.loading import LoadOptions, find_loadable
    from backoffice.tables import Text, read_table
    from clearing.fpml import read_message
    from reporting.rules.settlement.bank_messages import read_messages

    notice = find_loadable("notice")
    return {
        "table": lambda source: read_table(source, [Text("code"), Text("name")]),
        "fpml": lambda source: read_message(source).trades,
        "notice": lambda source: notice.load(source, LoadOptions()),
        "bank": lambda source: read_messages(source.data),
    }


def main(folder):
    """Prints what became of each input that was not refused as it should be."""
    import django

    django.setup()
    from backoffice.errors import Refusal
    from backoffice.tables import Source

    read = readers()
    cap = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (cap + SPARE_MEMORY,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_SECONDS,) * 2)
    (sparse := Path(folder, "huge.csv")).touch()
    os.truncate(sparse, 4096 * MIB)
    with pytest.raises(Refusal, match="limit of 128 MiB"):
        Source.from_path(sparse)
    for number, (reader, cause, data) in enumerate(cases(), 1):
        try:
            read[reader](Source("input", data))
            print(f"{number}, {reader}: was read")
        except (Refusal, MemoryError) as error:
            if not re.search(cause, str(error)):
                print(f"{number}, {reader}: {error!r}")
    print("done")


@pytest.mark.skipif(sys.platform != "linux", reason="The cap is Linux's RLIMIT_AS")
def test_oversized_files_rows_archives_and_nesting_are_refused_under_a_memory_cap(tmp_path):
    from tests.support import ROOT
    from tests.support.processes import environment

    env = environment(tmp_path, DJANGO_SETTINGS_MODULE="novate.settings")
    command = [sys.executable, "-m", "tests.test_oversized", tmp_path]
    result = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert (result.stdout, result.returncode) == ("done\n", 0), result.stderr


if __name__ == "__main__":
    main(sys.argv[1])
