"""An import that replaces stored quotes or fixings is a correction, and needs a second person."""

import hashlib
from base64 import b64decode, b64encode
from typing import Any

from django.db.models import Model

from backoffice.admin import ImportMixin
from backoffice.approvals import Proposal, four_eyes
from backoffice.loading import LoadOptions, load
from backoffice.tables import Source
from backoffice.text_tables import text_table
from clearing.policies import CHECKS, Checks

CONSEQUENCES = "What has been posted stands, and the next close pays any difference."


def _correction(kind: str, name: str, content: str, options: dict[str, Any]) -> Proposal:
    source = Source(name, b64decode(content))
    lines = load(kind, [source], LoadOptions.from_dict(options), dry_run=True).summary.splitlines()
    return Proposal(
        subject=f"{kind} {hashlib.sha256(source.data).hexdigest()[:16]}",
        title=f"Correct {kind} from {name}",
        summary=CONSEQUENCES,
        totals=[text_table("What the file does", ["Change"], ([line] for line in lines))],
    )


@four_eyes("clearing.correct_market_data", _correction)
def load_when_approved(kind: str, name: str, content: str, options: dict[str, Any]) -> str:
    return load(kind, [Source(name, b64decode(content))], LoadOptions.from_dict(options)).summary


class CorrectingImportMixin(ImportMixin):
    """Where checks are enforced, a file that changes a stored value waits for approval, whole."""

    def submit_import(self, kind: str, source: Source, options: LoadOptions) -> Model:
        if CHECKS.value() is Checks.ENFORCE and load(kind, [source], options, dry_run=True).changed:
            content = b64encode(source.data).decode()
            return load_when_approved.request(
                kind=kind, name=source.name, content=content, options=options.to_dict()
            )
        return super().submit_import(kind, source, options)
