"""Runs, previews and cycles in a sentence or two."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Q, QuerySet, Sum
from django.db.models.functions import Abs

from clearing.rules.money import from_cents
from compression.models import Cycle, ProposalLine, Result, Run
from compression.models.runs import Savings
from compression.rules.tariff import FEE_CURRENCY

MOST_FAILURES_NAMED = 10
MAIN_CURRENCIES = ("EUR", "USD")  # Named first, when there are too many to name.


def gross_notionals(savings: Savings) -> list[tuple[str, Decimal, Decimal]]:
    """Each currency, with its gross notional before and after."""
    return amounts_by_currency(savings.gross)


def amounts_by_currency(cents: Mapping[str, Sequence[int]]) -> list[tuple[str, Decimal, Decimal]]:
    return [(code, from_cents(old), from_cents(new)) for code, (old, new) in sorted(cents.items())]


def saved(savings: Savings) -> str:
    """Such as "12 contracts to 5; gross notional down 40% in USD; fees 900.00 USD"."""
    if savings.contracts_after == savings.contracts_before and not savings.contracts_blended:
        return "nothing to compress"
    parts = [f"{savings.contracts_before:,} contracts to {savings.contracts_after:,}"]
    fallen = [row for row in gross_notionals(savings) if row[2] < row[1]]
    fallen.sort(key=lambda row: row[0] not in MAIN_CURRENCIES)
    falls = [f"{1 - after / before:.1%} in {currency}" for currency, before, after in fallen]
    if len(falls) > len(MAIN_CURRENCIES) + 1:
        others = len(falls) - len(MAIN_CURRENCIES)
        falls[len(MAIN_CURRENCIES) :] = [f"and in {others} other currencies"]
    if falls:
        parts.append(f"gross notional down {', '.join(falls)}")
    if savings.fee:
        parts.append(f"fees {savings.fee:,.2f} {FEE_CURRENCY}")
    return "; ".join(parts)


def run_summary(run: Run) -> str:
    if not run.accounts:
        return f"{run}: no account has asked for it."
    accounts = f"{run.accounts:,} account{'s' * (run.accounts != 1)}"
    lines = [f"{run}, {accounts}: {saved(run)}."]
    if run.failures:
        failed = run.results.filter(state=Result.State.FAILED).order_by("account__code")
        lines.append(f"{run.failures:,} failed and stayed unchanged:")
        named = failed.values_list("account__code", "error")[:MOST_FAILURES_NAMED]
        lines += [f"{code}: {error}" for code, error in named]
    return "\n".join(lines)


class Totals(NamedTuple):
    ended: int = 0
    registered: int = 0
    gross_ended: Decimal = Decimal(0)
    gross_registered: Decimal = Decimal(0)

    @property
    def removed(self) -> Decimal:
        return self.gross_ended - self.gross_registered


def totals_by_member(lines: QuerySet[ProposalLine]) -> dict[str, Totals]:
    rows = lines.values_list("account__member__code").annotate(**_sums())
    return {member: Totals(*sums) for member, *sums in rows.order_by("account__member__code")}


def totals(lines: QuerySet[ProposalLine]) -> Totals:
    return Totals(**lines.aggregate(**_sums()))


def _sums() -> dict[str, Count | Sum]:
    new = Q(contract=None)
    return {
        "ended": Count("contract"),
        "registered": Count("pk", filter=new),
        "gross_ended": Sum(Abs("notional"), filter=~new, default=Decimal(0)),
        "gross_registered": Sum(Abs("notional"), filter=new, default=Decimal(0)),
    }


def cycle_summary(cycle: Cycle) -> str:
    """For staff: it can name members."""
    lines = [f"{cycle} is {cycle.state}. {cycle.reason}".strip(), cycle.detail]
    if (found := totals(cycle.lines.all())).ended and not cycle.reason:
        lines.append(
            f"It ends {found.ended:,} contracts and registers {found.registered:,}, removing "
            f"{found.removed:,.2f} {cycle.currency} of gross notional."
        )
    participants = cycle.participants.select_related("member").order_by("member__code")
    for each in participants if not cycle.ended_at else ():
        if each.margin_called:
            lines.append(f"{each.member} was called for {each.margin_called:,} of margin.")
    return "\n".join(filter(None, lines))
