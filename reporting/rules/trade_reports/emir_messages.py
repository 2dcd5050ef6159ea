"""What goes around EMIR records to make a message: its version, its document and its header."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from itertools import chain

from reporting.rules.iso20022 import DECLARATION, NAMESPACE, tag
from reporting.rules.trade_reports.records import Section

ENVELOPE = "head.003.001.01"
HEADER = "head.001.001.01"


class Version(StrEnum):
    """The version of trade reports. Each has its version of margin reports."""

    ESMA = "auth.030.001.03"  # The one that ESMA's usage guideline narrows.
    LATER = "auth.030.001.04"


MARGIN_VERSIONS = {Version.ESMA: "auth.108.001.01", Version.LATER: "auth.108.001.02"}


@dataclass(frozen=True)
class Addresses:
    """The codes by which a business header names the house and the repository."""

    sender: str
    recipient: str


@dataclass(frozen=True)
class Stationery:
    """How a day's messages are wrapped. Without `addresses` they have no business header."""

    day: date
    created_at: str
    version: Version = Version.LATER
    addresses: Addresses | None = None

    @property
    def reports_no_activity(self) -> bool:
        """Whether a message may hold no record. ESMA's guideline allows none such."""
        return self.version != Version.ESMA

    def file_name(self, section: str, number: int) -> str:
        """Return the name of the file of a section's numbered message."""
        return f"{self._identifier(section, number)}.xml"

    def message(
        self, section: str, number: int, count: int, records: Iterable[str]
    ) -> Iterator[str]:
        """Return the text of a whole message, piece by piece, given `count` records as XML."""
        start, end = self.ends(section, number, count)
        return chain([start], records, [end])

    def ends(self, section: str, number: int, count: int) -> tuple[str, str]:
        """Return the text that goes before a message's records, and the text that goes after."""
        is_margin = section == Section.COLLATERAL
        definition = MARGIN_VERSIONS[self.version] if is_margin else self.version.value
        root = "DerivsTradMrgnDataRpt" if is_margin else "DerivsTradRpt"
        dated = "" if self.version == Version.ESMA else self.day.isoformat()
        header = tag("RptHdr", tag("RptExctnDt", dated), tag("NbRcrds", str(count)))
        nothing = "" if count else tag("DataSetActn", "NOTX")
        start = f'<Document xmlns="{NAMESPACE}{definition}"><{root}>{header}<TradData>\n{nothing}'
        end = f"</TradData></{root}></Document>"
        if self.addresses:
            business = self._header(self.addresses, self._identifier(section, number), definition)
            start = f'<BizData xmlns="{NAMESPACE}{ENVELOPE}">{business}<Pyld>{start}'
            end += "</Pyld></BizData>"
        return DECLARATION + start, f"{end}\n"

    def _identifier(self, section: str, number: int) -> str:
        message = "auth108" if section == Section.COLLATERAL else "auth030"
        return f"{message}-{self.day}-{section}-{number:03d}"

    def _header(self, addresses: Addresses, identifier: str, definition: str) -> str:
        return tag(
            "Hdr/AppHdr",
            tag("Fr/OrgId/Id/OrgId/Othr/Id", addresses.sender),
            tag("To/OrgId/Id/OrgId/Othr/Id", addresses.recipient),
            tag("BizMsgIdr", identifier),
            tag("MsgDefIdr", definition),
            tag("CreDt", self.created_at),
            xmlns=NAMESPACE + HEADER,
        )
