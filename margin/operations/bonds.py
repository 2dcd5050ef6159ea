"""Records government bonds and their prices."""

from dataclasses import asdict
from datetime import date
from decimal import Decimal

from django.db import transaction

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.loading import Loaded
from backoffice.locks import lock
from clearing.operations.business_days import check_year
from clearing.policies import CHECKS, LEVEL_TOLERANCE, Checks
from clearing.readers.discounting import discounting_on
from margin.models import Bond, BondPrice
from margin.operations.movements import COLLATERAL_LOCK
from margin.readers.movement_faults import settles_in
from margin.rules.bonds import BondTerms

COUPONS_A_YEAR = (1, 2, 4, 12)


@transaction.atomic
def record_bond(terms: BondTerms, name: str = "") -> Loaded:
    """Add a bond, or correct one. Its terms cannot change once any account has held it."""
    lock(COLLATERAL_LOCK)
    _check(terms)
    stored = Bond.objects.filter(isin=terms.isin).first()
    if stored and stored.terms == terms and name in ("", stored.name):
        return Loaded(skipped=1)
    if stored and stored.terms != terms and stored.movements.exists():
        raise Refusal(f"{terms.isin} has been held on other terms, which cannot now change")
    bond = Bond(**asdict(terms), name=name or (stored.name if stored else ""))
    bond.save()
    audit.record("bond.changed" if stored else "bond.added", bond, **asdict(terms))
    return Loaded(changed=1) if stored else Loaded(added=1)


def _check(terms: BondTerms) -> None:
    if not settles_in(terms.currency, discounting_on(date.max)):
        raise Refusal(f"the house does not settle in {terms.currency}")
    if terms.coupon_pct and terms.coupons_a_year not in COUPONS_A_YEAR:
        raise Refusal("a bond with a coupon needs coupons_a_year: 1, 2, 4 or 12")
    if not 1970 <= terms.maturity_date.year < 2200:
        raise Refusal(f"{terms.maturity_date} is outside the years 1970 to 2199")
    others = Bond.objects.filter(issuer=terms.issuer).exclude(isin=terms.isin)
    if other := others.exclude(currency=terms.currency).first():
        raise Refusal(
            f"the bonds of {terms.issuer} are in {other.currency}, as {other} is; give this one an "
            "issuer code of its own, with its own haircuts"
        )


@transaction.atomic
def record_price(isin: str, day: date, price: Decimal, confirmed: bool = False) -> Loaded:
    """Add or correct a bond's clean price on a day.

    Where checks are enforced, a move beyond the tolerance for levels must be `confirmed`.
    """
    if not Bond.objects.filter(isin=isin).exists():
        raise Refusal(f"there is no bond {isin}; load it first, as `bonds`")
    check_year(day)
    last = BondPrice.objects.filter(bond=isin, date__lte=day).order_by("date", "pk").last()
    is_correction = last is not None and last.date == day
    if last and is_correction and last.price == price:
        return Loaded(skipped=1)
    notes = []
    if last and not confirmed and abs(price / last.price - 1) * 100 > LEVEL_TOLERANCE.value():
        move = f"{isin} moves from {last.price.normalize():f} to {price.normalize():f} on {day}"
        if CHECKS.value() is Checks.ENFORCE:
            raise Refusal(f"{move}; if that is right, put yes in a column called confirmed")
        notes.append(f"{move}.")
    BondPrice.objects.create(bond_id=isin, date=day, price=price, recorded_by=audit.actor_name())
    return Loaded(added=int(not is_correction), changed=int(is_correction), notes=tuple(notes))
