from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from reporting.operations import breaks, issue_orders, reconciliation, send_orders
from reporting.readers.orders import find_order
from reporting.rules.settlement.matching import State


class Command(BaseCommand):
    help = "Issue a payment order again, send the waiting orders, or work a break."
    examples = (
        "novate payment reissue NV261221A1B2C3D4E5F6",
        "novate payment send",
        'novate payment resolve 12 --note "Interest on the account"',
        "novate payment match 13 NV261221A1B2C3D4E5F6",
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        steps = parser.add_subparsers(dest="step", required=True)
        reissue = steps.add_parser("reissue", help="order again what was rejected or returned")
        steps.add_parser("send", help="send the waiting orders, without waiting for the close")
        resolve = steps.add_parser("resolve", help="record what was done about a break")
        match = steps.add_parser("match", help="tie a break's unmatched item to an order")
        for each in (resolve, match):
            each.add_argument("number", type=int, help="the break, from `novate export breaks`")
        for each in (reissue, match):
            each.add_argument("reference", help="the order's reference")
        resolve.add_argument("--note", required=True, help="what was done")

    def handle(self, step: str, **given: Any) -> None:
        if step == "reissue":
            self._reissue(given["reference"])
        elif step == "send":
            self.say(send_orders.send_waiting())
        elif step == "resolve":
            breaks.resolve(given["number"], given["note"])
            self.say(f"Break {given['number']} is resolved.")
        else:
            order = reconciliation.match_by_hand(given["number"], given["reference"])
            self.say(f"Matched to {order}, which is {order.state}.")

    def _reissue(self, reference: str) -> None:
        earlier = list(find_order(reference).replacements.all())
        order = issue_orders.reissue(reference)
        if order in earlier:
            self.say("It has already been issued again, so no new order was made.")
        money = f"{abs(order.amount):,} {order.currency}"
        self.say(f"Order {order} is for {money}, and is {order.state}.")
        if order.state == State.ISSUED:
            self.say("It goes at the next close, or now with `novate payment send`.")
