"""Takes Novate through a script as its operator would, by commands and files alone."""

import csv
from collections import Counter, defaultdict
from dataclasses import asdict, dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from xml.etree import ElementTree

from stdnum.iso7064 import mod_97_10

from tests.support import rows
from tests.year.calendars import FIRST_DAY, Calendars, days_from
from tests.year.conventions import PAID_IN


@dataclass(frozen=True)
class Entry:
    posted: date
    value_date: date
    account: str
    kind: str
    currency: str
    amount: Decimal


@dataclass
class Record:
    """What the house said and sent. Members' amounts are theirs to receive."""

    ledger: list = field(default_factory=list)
    margined: dict = field(default_factory=dict)  # By close, account and currency.
    compressed: dict = field(default_factory=dict)  # By day and account: notionals and rates.
    compensation: dict = field(default_factory=dict)  # By account and currency.
    ordered: dict = field(default_factory=dict)  # By member, side, currency and value date.
    sent: list = field(default_factory=list)  # Member, currency, value date and amount.
    left: list = field(default_factory=list)  # The contracts that are live at the end.


class House:
    def __init__(self, novate, folder, outbox):
        self.novate, self.folder, self.outbox = novate, folder, outbox
        self.record = Record()

    def live_through(self, script, market):
        self._open(script)
        calendars, last_evening = Calendars(), FIRST_DAY
        for day in script.days:
            for holiday in day.holidays:
                calendars = calendars.after(holiday)
            self._load("holidays", map(_holiday_row, day.holidays))
            self._load("fixings", market.fixings_released(last_evening, day.date, calendars))
            self._load("quotes", market.quotes(day.date, calendars))
            self._change_rates(script.rate_change, day.date)
            self._book(day)
            self._close(day.date)
            last_evening = day.date
        self.novate("verify")
        self.record.left = self._export("contracts")
        self._read_orders(script)
        return self.record

    def _open(self, script):
        identity = "--name", "Made-up Clearing", "--lei", _lei(0), "--bic", "MADEGB2L"
        discounting = "--discount", script.rate_change.old_index
        self.novate("init", *identity, "--date", script.days[0].date, *discounting)
        self._load("members", (_member_row(*each) for each in enumerate(script.members, 1)))
        accounts = enumerate(script.accounts.values(), 100)
        self._load("accounts", (_account_row(*each) for each in accounts))
        # So ample that no trade fails the credit check, and no margin is ever called.
        self.novate("policy", "collateral_interest", "none")
        deposits = (
            {"reference": f"{a} {c}", "account": a, "currency": c, "amount": 10**14}
            for a in script.accounts
            for c in PAID_IN
        )
        self._load("collateral", deposits)

    def _book(self, day):
        self._load("trades", map(_trade_row, day.trades))
        self._load("allocation-notices", _allocation_rows(day.allocations))
        self._load("transfers", _transfer_rows(day.transfers))
        if day.compression:
            blended = ["--blended"] if day.compression == "blending" else []
            self.novate("compress", "--all-accounts", *blended)
            held = defaultdict(Counter)
            for row in self._export("contracts"):
                if row["product"] != "cash":
                    rate = Decimal(row["fx_rate"] or Decimal(row["fixed_rate_pct"] or 0) / 100)
                    held[day.date, row["account"]][Decimal(row["notional"]), rate] += 1
            self.record.compressed |= held

    def _change_rates(self, change, today):
        """Compensation is set on the morning after the valuation date, from that day's close."""
        if today == change.valuation_date:
            path = self.folder / "notice.toml"
            path.write_text("".join(_toml_line(*term) for term in asdict(change).items()))
            self.novate("load", "notice", path)
            self.novate("rate_change", change.code, "go", "--confirm-checklist")
        if today == change.effective_date:
            self.novate("rate_change", change.code, "compensate")
            totals = Counter()
            for row in self._export("cash-lines", "--notice", change.code):
                totals[row["account"], row["currency"]] += Decimal(row["amount"])
            self.record.compensation = dict(totals)
            self.novate("rate_change", change.code, "register")

    def _close(self, today):
        self.novate("end_of_day", "--date", today)
        for row in self._export("ledger", "--date", today):
            if row["kind"] == "collateral":
                continue
            names = row["account"], row["kind"], row["currency"]
            value_date = date.fromisoformat(row["value_date"])
            self.record.ledger.append(Entry(today, value_date, *names, Decimal(row["amount"])))
        for row in self._export("variation-margin", "--date", today):
            self.record.margined[today, row["account"], row["currency"]] = Decimal(row["value"])

    def _read_orders(self, script):
        for day in days_from(script.days[0].date, script.days[-1].date + timedelta(7)):
            for row in self._export("settlement", "--date", day):
                key = row["member"], row["side"], row["currency"], day
                self.record.ordered[key] = Decimal(row["ordered"])
        members = {_bic(member): member for member in script.members}
        for path in sorted((self.outbox / "payments").glob("*.xml")):
            self.record.sent.append(_order(ElementTree.parse(path), members))

    def _load(self, kind, records):
        if records := list(records):
            path = self.folder / f"{kind}.csv"
            with path.open("w", newline="") as file:
                writer = csv.DictWriter(file, dict.fromkeys(n for row in records for n in row))
                writer.writeheader()
                writer.writerows(records)
            self.novate("load", kind, path)

    def _export(self, *arguments):
        return rows(self.novate("export", *arguments))


def _order(message, members):
    """The house pays the creditor of a pacs.009, and collects from the debtor of a pacs.010."""
    is_collection = message.find(".//{*}DrctDbtTxInf") is not None
    party, sign = ("Dbtr", -1) if is_collection else ("Cdtr", 1)
    member = members[message.findtext(f".//{{*}}{party}//{{*}}BICFI")]
    amount = message.find(".//{*}IntrBkSttlmAmt")
    value_date = date.fromisoformat(message.findtext(".//{*}IntrBkSttlmDt"))
    return member, amount.get("Ccy"), value_date, sign * Decimal(amount.text)


def _lei(number):
    stem = f"MADEUP{number:012}"
    return stem + mod_97_10.calc_check_digits(stem)


def _bic(member):
    return f"{member[:4]}US33XXX"


def _toml_line(name, value):
    return f'{name} = "{value}"\n' if isinstance(value, str) else f"{name} = {value}\n"


def _member_row(number, code):
    names = {"code": code, "name": f"{code.title()} Bank", "group": code}
    return names | {"lei": _lei(number), "service": "scm", "bic": _bic(code)}


def _account_row(number, account):
    client = {"client_name": f"Fund {number}", "client_lei": _lei(number)}
    return asdict(account) | (client if account.type == "individual" else {})


def _holiday_row(holiday):
    return {"calendar": holiday.centre, "date": holiday.day, "business_day": holiday.called_off}


def _trade_row(trade):
    row = asdict(trade)
    row |= row.pop("deal")
    rate = row.pop("rate")
    if trade.deal.family == "ndf":
        return row | {"fx_rate": rate}
    return row if trade.deal.family == "basis" else row | {"fixed_rate_pct": rate * 100}


def _allocation_rows(moves):
    for move in moves:
        notice = {"reference": f"A-{move.trade_id}", "trade_id": move.trade_id}
        for account, notional in move.parts:
            yield notice | {"account": account, "notional": notional}


def _transfer_rows(moves):
    for move in moves:
        transfer = {"reference": f"X-{move.trade_id}", "trade_id": move.trade_id}
        for account, notional in move.parts:
            accounts = {"from_account": move.from_account, "to_account": account}
            yield transfer | accounts | {"notional": notional}
