"""python -m tests.upgrade FOLDER makes the backup again, with the code of 0.1.0 in that folder."""

import gzip
import json
import sys
import tempfile
from pathlib import Path

from tests.upgrade import BACKUP, EXPORTS, book
from tests.upgrade.installation import installed

STEPS = {
    14: [["allocate"]],
    16: [["go", "--confirm-checklist"], ["fix-mids"], ["clear"], ["compensate"]],
    19: [["register"]],
}


def keep(house, folder):
    house.run("migrate")
    house.load("calendars", "indices", "members", "accounts", "quotes", "fixings")
    house.run("open_day", book.OLD_CLOSES[0])
    house.load("trades", "notice")
    for day in book.OLD_CLOSES:
        for step in STEPS.get(day.day, []):
            house.run("rate_change", book.NOTICE, *step)
        house.run("end_of_day", "--date", day)
    exports = {
        "cashflows": house.export("cashflows"),
        "contracts": house.export("contracts"),
        "cash": house.export("cash", "--notice", book.NOTICE),
        "allocations": house.export("allocations", "--notice", book.NOTICE),
    }
    house.run("backup", "eve.dump")
    BACKUP.write_bytes(gzip.compress((folder / "eve.dump").read_bytes()))
    EXPORTS.write_text(json.dumps(exports, indent=1) + "\n")


with (
    tempfile.TemporaryDirectory() as scratch,
    installed(Path(sys.argv[1]).resolve(), Path(scratch)) as old_house,
):
    keep(old_house, Path(scratch))
