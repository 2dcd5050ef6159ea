"""Which accounts belong to one client, so that their activity counts together for fees."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

Client = tuple[str, ...]


class Holder(NamedTuple):
    """What an account says of whoever holds it. A proprietary account has its member's LEI."""

    account: int
    member: str
    lei: str
    name: str


def clients_of(holders: Iterable[Holder]) -> dict[int, Client]:
    """Give each account a key that it shares with the other accounts of the same client.

    An LEI identifies a client at every member. A name does so only at one member, where it stands
    for the LEI that goes with it, if there is just one. An account with neither stands alone.
    """
    named = [(holder, " ".join(holder.name.casefold().split())) for holder in holders]
    leis: dict[tuple[str, str], set[str]] = defaultdict(set)
    for holder, name in named:
        if holder.lei and name:
            leis[holder.member, name].add(holder.lei)

    def client(holder: Holder, name: str) -> Client:
        known = {holder.lei} if holder.lei else leis[holder.member, name]
        if len(known) == 1:
            return "lei", *known
        return ("name", holder.member, name) if name else ("account", str(holder.account))

    return {holder.account: client(holder, name) for holder, name in named}
