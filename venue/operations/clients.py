"""A clearing firm's control of the participants that clear through it."""

from decimal import Decimal
from typing import Any

from backoffice import audit
from backoffice.errors import Refusal
from venue.models import Authorisation, Order, Status
from venue.operations.sequencer import take_turn
from venue.operations.standing import changing_standing
from venue.readers import clients, entitlements
from venue.rules import last_look


def set_limits(firm: str, authorisation_id: int, **limits: Decimal | None) -> Authorisation:
    """Set `order_limit`, `daily_limit` or both, in dollars, on one of the firm's authorisations.

    None takes a limit away. Resting orders that no longer fit are cancelled; older ones come first.
    """
    if not limits or not limits.keys() <= set(Authorisation.LIMITS):
        raise Refusal("Give order_limit, daily_limit or both.")
    if any(limit is not None and limit < 0 for limit in limits.values()):
        raise Refusal("A limit cannot be below zero.")
    return _change(firm, authorisation_id, "limited", limits)


def set_stopped(firm: str, authorisation_id: int, stopped: bool) -> Authorisation:
    """Stop a participant from trading in one of the firm's accounts, or let it resume.

    Stopping ends its orders, RFQs, quotes and last looks there. Resuming restores none of them.
    """
    action = "stopped" if stopped else "resumed"
    return _change(firm, authorisation_id, action, {"stopped": stopped})


def cancel_client_order(firm: str, order_id: int) -> Order:
    """Cancel what is left of an order that clears through the firm. Twice is harmless.

    Raises Conflict if the order has filled or expired.
    """
    with take_turn() as turn:
        order = entitlements.find(clients.orders(firm), order_id)
        if order.status != Status.CANCELLED:
            state = last_look.cancel(order.state, turn.now)
            turn.move(order, state, "Cancelled by the clearing firm.")
            audit.record("venue.order.cancelled", order, clearing_firm=firm)
    return order


def _change(firm: str, key: int, action: str, new: dict[str, Any]) -> Authorisation:
    with changing_standing():
        route = entitlements.find(clients.authorisations(firm), key)
        old = {name: getattr(route, name) for name in new}
        if old != new:
            vars(route).update(new)
            route.save(update_fields=list(new))
            audit.record(f"venue.client.{action}", route, old=old, new=new)
    return route
