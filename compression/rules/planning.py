"""Netting and blending a set of contracts: what ends, what replaces it, and why the rest stay.

A *matching set* is an account's contracts with one compression id and the same date rules. Netting
replaces those of a set that share a rate, and blending replaces the whole set.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from clearing.rules.units import RATE_SCALE
from compression.rules.blending import MOST_ROUNDING, Lot, blend, coupon_of, improves
from compression.rules.grouping import Groups, Integers, Mask
from compression.rules.holdings import Holdings
from compression.rules.reasons import Reason

LARGEST_GROSS = 10**18  # cents; beyond it a replacement could not be stored
LEFT = -1


@dataclass(frozen=True)
class Plan:
    """Groups of contracts to end, each within one account, and their replacements."""

    group: Integers  # by contract: the group that ends it, or LEFT
    reason: Integers  # by contract: a Reason if it is left, otherwise 0
    template: Integers  # by group: the contract whose terms and dates replacements take
    blended: Mask  # by group
    rounding: Integers  # by group: coupon after less coupon before, in cents times rate units
    new_group: Integers  # by replacement
    new_notional: Integers
    new_rate: Integers

    def keeping(self, kept: Mask, reason: Reason) -> "Plan":
        """Give the plan with only the `kept` groups, leaving the others' contracts for `reason`."""
        # The extra last place is the one that LEFT indexes, so a contract left stays left.
        numbers = np.append(np.where(kept, np.cumsum(kept) - 1, LEFT), LEFT)
        group, stays = numbers[self.group], kept[self.new_group]
        return Plan(
            group=group,
            reason=np.where((group == LEFT) & (self.group != LEFT), reason, self.reason),
            template=self.template[kept],
            blended=self.blended[kept],
            rounding=self.rounding[kept],
            new_group=numbers[self.new_group[stays]],
            new_notional=self.new_notional[stays],
            new_rate=self.new_rate[stays],
        )


def plan(holdings: Holdings, *, blended: bool | Mask) -> Plan:
    """Decide which contracts to end and what to register in their place.

    Contracts that match and share a rate are netted. Where `blended` is true, for all or contract
    by contract, a matching set is blended instead if that does better. Netting is free and blending
    is not, so blending has to beat netting and not just the book.
    """
    sets = Groups.by(holdings.account, holdings.compression_id, holdings.date_rules)
    same_rate = Groups.by(sets.of, holdings.rate)
    fits = sets.sum(np.abs(holdings.notional).astype(float)) < LARGEST_GROSS
    net = same_rate.sum(holdings.notional)

    reason_if_left = np.where(sets.sizes == 1, Reason.ALONE, Reason.OTHER_RATES)
    same_id = Groups.by(holdings.account[sets.first], holdings.compression_id[sets.first])
    reason_if_left[(sets.sizes == 1) & (same_id.sizes[same_id.of] > 1)] = Reason.OTHER_DATE_RULES
    reason_if_left[~fits] = Reason.TOO_LARGE
    may_blend = np.broadcast_to(blended, len(holdings))[sets.first] & fits
    rates_by_set = Groups.by(sets.of[same_rate.first])
    blends = _blend_sets(holdings, sets, may_blend, rates_by_set, net, reason_if_left)

    # The plan numbers the blended sets first, and then the rates that are netted.
    group_of_set = np.full(len(sets), LEFT)
    group_of_set[blends.sets] = np.arange(len(blends.sets))
    in_blend = group_of_set[sets.of]
    may_net = fits[sets.of] & (in_blend == LEFT)
    nets = np.flatnonzero((same_rate.sizes > 1) & may_net[same_rate.first])
    group_of_net = np.full(len(same_rate), LEFT)
    group_of_net[nets] = len(blends.sets) + np.arange(len(nets))
    group = np.maximum(in_blend, group_of_net[same_rate.of])

    open_nets = nets[net[nets] != 0]
    lots = np.array(blends.lots, np.int64).reshape(-1, 2)
    return Plan(
        group=group,
        reason=np.where(group == LEFT, reason_if_left[sets.of], 0),
        template=np.concatenate([sets.first[blends.sets], same_rate.first[nets]]),
        blended=np.arange(len(blends.sets) + len(nets)) < len(blends.sets),
        rounding=np.array(blends.rounding + [0] * len(nets), np.int64),
        new_group=np.concatenate([np.array(blends.lot_group, np.int64), group_of_net[open_nets]]),
        new_notional=np.concatenate([lots[:, 0], net[open_nets]]),
        new_rate=np.concatenate([lots[:, 1], holdings.rate[same_rate.first[open_nets]]]),
    )


@dataclass(frozen=True)
class _Blends:
    sets: list[int]
    rounding: list[int]
    lot_group: list[int]
    lots: list[Lot]


def _blend_sets(
    holdings: Holdings,
    sets: Groups,
    may_blend: Mask,
    rates_by_set: Groups,
    net: Integers,
    reason_if_left: Integers,
) -> _Blends:
    """Blend each matching set of several rates, and note the reason for each that is not.

    `net` is the net notional at each rate of each set, and `rates_by_set` groups it by set.
    """
    first = sets.first
    spans_rates = may_blend & (rates_by_set.sizes > 1)
    reason_if_left[spans_rates & ~holdings.linear[first]] = Reason.NOT_LINEAR
    chosen = np.flatnonzero(spans_rates & holdings.linear[first])
    columns = (
        rates_by_set.sum(net),
        sets.sum(holdings.coupons()),
        sets.min(holdings.rate),
        sets.max(holdings.rate),
        holdings.min_rate[first],
        holdings.max_rate[first],
        holdings.minor_unit[first],
        rates_by_set.sum(np.where(net == 0, 0, 1)),
        rates_by_set.sum(np.abs(net)),
    )
    blends = _Blends([], [], [], [])
    for number, total, coupon, low, high, min_rate, max_rate, minor_unit, count, gross in zip(
        chosen.tolist(), *(column[chosen].tolist() for column in columns), strict=True
    ):
        rounding = MOST_ROUNDING * minor_unit * RATE_SCALE
        blend_between = partial(blend, total, coupon, minor_unit=minor_unit, rounding=rounding)
        lots = blend_between(max(low, min_rate), min(high, max_rate))
        if lots is not None and improves(lots, count, gross):
            blends.lot_group.extend([len(blends.sets)] * len(lots))
            blends.lots.extend(lots)
            blends.sets.append(number)
            blends.rounding.append(coupon_of(lots) - coupon)
        elif (unlimited := blend_between(low, high)) and improves(unlimited, count, gross):
            reason_if_left[number] = Reason.RATE_LIMITS
        else:
            reason_if_left[number] = Reason.NO_GAIN
    return blends
