"""Trades whose sender names the other side by its member's code, and leaves the account open."""

from collections.abc import Mapping

from clearing.rules.tickets import Ticket

SIDES = ("fixed_payer", "fixed_receiver")


def with_accounts(ticket: Ticket, accounts: Mapping[str, str]) -> Ticket:
    """Return the ticket with each side that is a key of `accounts` replaced by its value."""
    payer, receiver = ticket.fixed_payer, ticket.fixed_receiver
    return ticket._replace(
        fixed_payer=accounts.get(payer, payer), fixed_receiver=accounts.get(receiver, receiver)
    )


def completed_by(ticket: Ticket, other: Ticket, members: Mapping[str, str]) -> Ticket:
    """Return the ticket with its open side filled from the other member's version of the trade.

    `members` gives each account's member. A side is filled only with an account of the member
    that it names, and only from the same side of `other`.
    """
    filled = {
        side: account
        for side in SIDES
        if (name := getattr(ticket, side)) not in members
        and members.get(account := getattr(other, side)) == name
    }
    return ticket._replace(**filled)
