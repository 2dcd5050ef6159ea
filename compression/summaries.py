"""Runs and previews in a sentence or two."""

from decimal import Decimal

from clearing.money import from_cents
from compression.models import Result, Run
from compression.models.runs import Savings
from compression.tariff import FEE_CURRENCY

MOST_FAILURES_NAMED = 10


def gross_notionals(savings: Savings) -> list[tuple[str, Decimal, Decimal]]:
    """Each currency, with its gross notional before and after."""
    return [
        (currency, from_cents(before), from_cents(after))
        for currency, (before, after) in sorted(savings.gross.items())
    ]


def saved(savings: Savings) -> str:
    """Such as "12 contracts to 5; gross notional down 40% in USD; fees 900.00 USD"."""
    if savings.contracts_after == savings.contracts_before and not savings.contracts_blended:
        return "nothing to compress"
    parts = [f"{savings.contracts_before:,} contracts to {savings.contracts_after:,}"]
    if falls := [
        f"{1 - after / before:.1%} in {currency}"
        for currency, before, after in gross_notionals(savings)
        if after < before
    ]:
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
