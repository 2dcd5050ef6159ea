"""Margin around the contracts that are set aside: what they keep, and what they are owed later."""

from collections.abc import Collection, Sequence
from dataclasses import fields, replace
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
from django.db.models import F, Min, Q, QuerySet
from numpy.typing import NDArray

from clearing.models import SetAside, Valuation
from clearing.readers.corrected_fixings import corrected_since, last_fixing
from clearing.readers.held_contracts import HeldContracts
from clearing.readers.market_data import load_market
from clearing.readers.set_aside import held_values
from clearing.rules.book import Book, Integers
from clearing.rules.mirrors import unbalanced
from clearing.rules.money import to_cents
from clearing.rules.units import in_cents
from margin.models import ContractPayment, MarginRun, Requirement, VariationRun
from margin.readers.closes import last_close
from margin.readers.dues import load_review
from margin.rules.pools import Pool, accounts_of
from margin.rules.review import Review
from margin.rules.standings import PoolKey
from pricing import Market, project


def review_with_arrears(day: date, next_date: date | None = None) -> Review:
    """Return `load_review`, widened to the days that contracts now valued again have missed."""
    returned = SetAside.objects.filter(valued_again_on__gt=last_close() or date.min)
    return load_review(day, next_date, reach_back=arrears_after(returned, day))


def arrears_after(spells: QuerySet[SetAside], day: date) -> date | None:
    """Return the day after which these spells' contracts may be owed money, or None for no spells.

    They missed their payments, and the differences from any fixing corrected meanwhile.
    """
    first = spells.aggregate(paid=Min("paid_through"), recorded=Min("recorded_at"))
    if first["paid"] is None:
        return None
    corrected = corrected_since(last_fixing(first["recorded"]), day)
    earliest: date = min([first["paid"], *(each.date - timedelta(days=1) for each in corrected)])
    return earliest


def held_among(held: HeldContracts, rows: NDArray[np.bool_] | Integers) -> HeldContracts:
    """Return the contracts that a mask or an array of positions selects, and no other products."""
    columns = {f.name: getattr(held, f.name)[rows] for f in fields(held) if f.name != "book"}
    book = held.book.take(rows)
    used, product = np.unique(book.portfolio.product, return_inverse=True)
    products = [book.portfolio.products[place] for place in used]
    portfolio = replace(book.portfolio, products=products, product=product)
    return replace(held, book=replace(book, portfolio=portfolio), **columns)


def payable(held: HeldContracts, day: date) -> HeldContracts:
    """Return the contracts less those set aside on `day`, whose payments must wait."""
    aside = list(held_values(day))
    return held_among(held, ~np.isin(held.book.id, aside)) if aside else held


def last_values(book: Book, market: Market) -> Integers:
    """Return, in cents, the value at which the last close margined each of some live contracts.

    The contracts must net to nothing, and so will the values. One that is newer than that close has
    no value, unless it has replaced a contract that had one: it then takes its value on that
    close's market. If that market cannot value it either, its schedule's contracts all have none.
    """
    run, cents = VariationRun.objects.order_by("date").last(), np.zeros(len(book), np.int64)
    if run is None or not len(book):
        return cents
    then, is_lacking = load_market(run.date), np.ones(len(book), bool)
    if not run.valuation.pruned:
        cents = _stored_values(book, run, then)
        is_lacking = unbalanced(book, cents, market.conventions, market.date)
    try:
        cents[is_lacking] = _value_after(book.take(is_lacking), then, run.next_date or run.date)
    except ValueError:
        cents[is_lacking] = 0
    return cents


def least_margins(pools: Sequence[Pool], day: date) -> dict[PoolKey, Decimal]:
    """Return the initial margin that pools must keep while their contracts are set aside.

    Those contracts' risk cannot be measured, so it is the pool's initial margin at the last close
    that measured it. A contract set aside on its first day, at no value, asks for none.
    """
    spells = SetAside.objects.in_force_on(day).filter(
        contract__account__in=accounts_of(pools), contract__termination=None
    )
    keys = {account: pool.key for pool in pools for account in pool.accounts}
    closes = MarginRun.objects.filter(kind=MarginRun.Kind.END_OF_DAY).order_by("date")
    least: dict[PoolKey, Decimal] = {}
    is_new = Q(value=0, contract__registered_on=F("set_aside_on"))
    columns = ("contract__account", "contract__terms__settlement_currency", "set_aside_on")
    for account, currency, since in spells.exclude(is_new).values_list(*columns).distinct():
        key, close = (keys[account], currency), closes.filter(date__lt=since).last()
        for found in Requirement.objects.filter(run=close, account=key[0], currency=currency):
            least[key] = max(found.initial_margin, least.get(key, found.initial_margin))
    return least


def _stored_values(book: Book, run: VariationRun, then: Market) -> Integers:
    """The close's values, less the payments that it had posted ahead and so did not margin."""
    ids: Collection[int] = book.id.tolist()
    values = Valuation.objects.filter(run=run.valuation_id, contract__in=ids)
    stored = dict(values.values_list("contract", "npv"))
    cents = np.array([in_cents(stored.get(pk, Decimal(0))) for pk in ids], np.int64)
    ahead = np.zeros(len(book))
    posted = ContractPayment.objects.filter(contract__in=ids, payment_date__gt=run.date)
    for paid in posted.exclude(contract__in=held_values(run.date)):
        discount = then.discount(paid.currency, np.datetime64(paid.payment_date))
        ahead[np.searchsorted(book.id, paid.contract_id)] += float(paid.amount) * discount
    return cents - to_cents(ahead, book.settlement_currency)


def _value_after(book: Book, then: Market, posted_through: date) -> Integers:
    flows = project(book.portfolio, then).net_flows(np.arange(len(book)))
    values = np.zeros(len(book))
    for currency in np.unique(flows.currency).tolist():
        rows = (flows.currency == currency) & (flows.date > np.datetime64(posted_through))
        discounted = flows.amount[rows] * then.discount(currency, flows.date[rows])
        np.add.at(values, flows.group[rows], discounted)
    return to_cents(values, book.settlement_currency)
