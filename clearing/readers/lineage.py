"""What became of a trade: the contracts that it opened, and those that took their place."""

from heapq import heappop, heappush

from clearing.models import Contract, Event, Trade


def descendants(trade: Trade, most: int) -> tuple[list[tuple[Event, list[Contract]]], bool]:
    """Return each event in a trade's life, in order, with the contracts that it registered.

    A compression may cover many accounts, so only those that held the trade are followed. It stops
    after `most` contracts, and the second result says whether it reached the end.
    """
    contracts = Contract.objects.prefetch_related("account", "terms", "trade", "termination__event")
    opened = list(contracts.filter(trade=trade, opened_by=trade.event_id).order_by("pk"))
    steps, count = [(trade.event, opened)], len(opened)
    waiting: list[tuple[int, Event]] = []
    holders: dict[int, set[int]] = {}
    while True:
        for contract in opened:
            if ended := getattr(contract, "termination", None):
                if ended.event_id not in holders:
                    heappush(waiting, (ended.event_id, ended.event))
                holders.setdefault(ended.event_id, set()).add(contract.account_id)
        if not waiting or count >= most:
            return steps, not waiting and count <= most
        _, event = heappop(waiting)
        successors = contracts.filter(opened_by=event).order_by("pk")
        if event.kind in Event.COMPRESSION_KINDS:
            successors = successors.filter(account__in=holders[event.pk])
        found = list(successors[: most - count + 1])
        opened, count = found[: most - count], count + len(found)
        steps.append((event, opened))
