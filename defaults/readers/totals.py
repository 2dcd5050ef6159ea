"""The figures that staff see before they declare or close a default, as tables of text."""

from collections.abc import Sequence
from datetime import date

from backoffice.text_tables import Table, text_table
from clearing.models import Member
from defaults.models import Default, Waterfall
from defaults.readers.lots import tranches
from defaults.readers.positions import movable
from defaults.readers.waterfalls import charges_of, preview
from defaults.rules.account_losses import PoolLoss, surpluses
from defaults.rules.statements import title_of
from defaults.rules.waterfall import Layer


def of_declaring(member: Member, today: date, porting_until: date) -> list[Table]:
    """Return who would be declared in default. It leaves out figures that move as it trades."""
    holders = movable(member.accounts.values_list("pk", flat=True), today).values("account")
    used = member.accounts.filter(pk__in=holders)
    clients = sum(account.is_client for account in used)
    headers = ["Member", "Name", "LEI", "Client accounts with contracts", "Porting until"]
    row = [member.code, member.name, member.lei, clients, porting_until]
    return [text_table("The defaulter", headers, [row])]


def of_closing(default: Default, pools: Sequence[PoolLoss]) -> list[Table]:
    """Return each account's loss, what goes back to it, and the waterfall or a preview of it."""
    accounts = [pool.in_dollars for pool in pools]
    lines = [(pool, line) for pool in pools for line in pool.lines]
    if waterfall := Waterfall.objects.filter(reference=default.reference).first():
        charges = charges_of(waterfall)
    else:
        charges = preview(default.member, default.declared_on, accounts, tranches(default))
    unrated = ", ".join(sorted({line.currency for _, line in lines if line.usd_rate is None}))
    return [
        text_table(
            "Losses by account",
            ["Account", "Currency", "Owed", "Fall in value", "Auction cost", "Loss", "Collateral"],
            (
                [pool.name, x.currency, x.owed, x.fall, x.auction_cost, x.loss, x.collateral]
                for pool, x in lines
            ),
            "The fall is since the declaration, with hedges, coupons and price alignment. A "
            "negative loss is a gain.",
        ),
        text_table(
            "Against collateral, in USD",
            ["Account", "Whose", "Loss", "Collateral", "Goes back"],
            (
                [each.name, "Client" if each.is_client else "Own", each.loss, each.collateral, back]
                for each, back in zip(accounts, surpluses(pools), strict=True)
            ),
            f"{unrated} has no exchange rate, and is left out." if unrated else "",
        ),
        text_table(
            "Waterfall, in USD",
            ["Layer", "Whose", "Available", "Used"],
            (
                [title_of(c.layer, c.tranche), c.account or c.member, c.available, c.used]
                for c in charges
                if c.available or c.used or c.layer == Layer.UNCOVERED
            ),
        ),
    ]
