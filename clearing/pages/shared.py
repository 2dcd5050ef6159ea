"""What the portal's pages on the book share: the person's accounts, and swaps in words."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet

from backoffice.access.callers import Caller
from backoffice.admin.formats import amount, number, percent
from backoffice.portal.forms import AmountField, Form, date_field
from clearing.models import Account, Terms
from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from clearing.readers.last_quoted import last_quoted
from clearing.rules.wording import direction
from pricing import Family


def own_accounts(caller: Caller) -> QuerySet[Account]:
    """Return the accounts that the person may see."""
    return Account.objects.visible_to(caller.scope)


def own_keys(caller: Caller) -> list[int]:
    """Return the keys of the accounts that the person may see."""
    return list(own_accounts(caller).values_list("pk", flat=True))


def named(account: Account) -> str:
    """Write an account's code, with its client's name if it has one."""
    return f"{account.code} ({account.client_name})" if account.client_name else account.code


class AccountField(forms.ModelChoiceField):
    """A choice among accounts, by code. If it is not required, none means all."""

    def __init__(self, accounts: QuerySet[Account], **options: Any) -> None:
        options.setdefault("empty_label", None if options.get("required", True) else "All accounts")
        super().__init__(accounts, to_field_name="code", **options)

    def label_from_instance(self, account: Any) -> str:
        return named(account)


def side(terms: Terms, notional: Decimal) -> str:
    """Say what the holder of a signed notional does, such as "Pays fixed"."""
    return direction(terms.product, notional)


def product(swap: Any) -> str:
    """Name a contract's or a trade's product in brief."""
    return f"{swap.terms.index} {Family(swap.terms.family).label}".strip()


def rate(swap: Any) -> str:
    """Show a contract's or a trade's rate, or nothing if its family has none."""
    kind = Family(swap.terms.family).rate_kind
    if not kind.is_required:
        return ""
    return percent(swap.fixed_rate) if kind.is_percentage else number(swap.fixed_rate)


def size(swap: Any) -> str:
    """Show a contract's or a trade's notional, without its sign."""
    return amount(abs(swap.notional), swap.terms.currency)


def swap_facts(swap: Any) -> list[tuple[str, object]]:
    """Return the terms of a contract or a trade, for a card."""
    facts: Iterable[tuple[str, object]] = [
        ("Product", str(swap.terms)),
        ("Notional", size(swap)),
        ("Rate", rate(swap)),
        ("Effective", swap.effective_date),
        ("Maturity", swap.maturity_date),
    ]
    return [fact for fact in facts if fact[1]]


class WhatIfForm(Form):
    """An account, and perhaps a trade that it is considering."""

    index = forms.ChoiceField(label="Add a trade on", required=False)
    sign = forms.TypedChoiceField(
        label="The account",
        coerce=int,
        choices=[(1, "Receives fixed, or buys"), (-1, "Pays fixed, or sells")],
        required=False,
    )
    notional = AmountField(required=False, min_value=Decimal("0.01"))
    fixed_rate_pct = AmountField(8, label="Fixed rate, %", required=False)
    fx_rate = AmountField(10, label="Or an NDF's rate", required=False)
    effective_date = date_field(required=False)
    maturity_date = date_field(required=False)

    def __init__(self, data: Any, accounts: QuerySet[Account]) -> None:
        super().__init__(data)
        today = business_date.today()
        indices = load_conventions(today).indices
        quoted = last_quoted(indices, today).keys()
        groups = {"Quoted by the house": quoted, "Other indices": set(indices) - quoted}
        index: Any = self.fields["index"]
        index.choices = [("", "No trade")] + [
            (title, [(name, name) for name in sorted(names)])
            for title, names in groups.items()
            if names
        ]
        self.fields = {"account": AccountField(accounts), **self.fields}

    def clean(self) -> dict[str, Any]:
        """Give the `account`, and `trades` as `hypothetical_portfolio` takes them."""
        terms = {
            name: value for name, value in self.cleaned_data.items() if value not in (None, "")
        }
        account, sign = terms.pop("account", None), terms.pop("sign", 1)
        for name in ("index", "notional", "effective_date", "maturity_date") if terms else ():
            if name not in terms and name not in self.errors:
                self.add_error(name, "The trade needs this.")
        if "notional" in terms:
            terms["notional"] *= sign
        return {"account": account, "trades": [terms] if terms else []}
