"""Netting and blending a set of contracts: what ends, what replaces it, and why the rest stay."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from compression.rules.blending import MOST_ROUNDING, RATE_SCALE, Line, blend, coupon_of, improves
from compression.rules.holdings import Groups, Holdings, Integers, Mask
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
    rounding: Integers  # by group: coupon after less coupon before, in 1e-10 of a cent
    new_group: Integers  # by replacement
    new_notional: Integers
    new_rate: Integers

    def keeping(self, kept: Mask, reason: Reason) -> "Plan":
        """Only these groups. The contracts of the others are left, for `reason`."""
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
    """Net every group; where `blended`, blend instead if that does better.

    Netting is free and blending is not, so blending has to beat netting, not just the book.
    """
    families = Groups.by(holdings.account, holdings.key, holdings.date_rules)
    same_rate = Groups.by(families.of, holdings.rate)
    fits = families.sum(np.abs(holdings.notional).astype(float)) < LARGEST_GROSS
    net = same_rate.sum(holdings.notional)

    why = np.where(families.sizes == 1, Reason.ALONE, Reason.OTHER_RATES)
    same_id = Groups.by(holdings.account[families.first], holdings.key[families.first])
    why[(families.sizes == 1) & (same_id.sizes[same_id.of] > 1)] = Reason.OTHER_DATE_RULES
    why[~fits] = Reason.TOO_LARGE
    may_blend = np.broadcast_to(blended, len(holdings))[families.first] & fits
    nets_by_family = Groups.by(families.of[same_rate.first])
    blends = _blend_families(holdings, families, may_blend, nets_by_family, net, why)

    group_of_family = np.full(len(families), LEFT)
    group_of_family[blends.families] = np.arange(len(blends.families))
    in_blend = group_of_family[families.of]
    nets = np.flatnonzero(
        (same_rate.sizes > 1) & (fits[families.of] & (in_blend == LEFT))[same_rate.first]
    )
    group_of_net = np.full(len(same_rate), LEFT)
    group_of_net[nets] = len(blends.families) + np.arange(len(nets))
    group = np.maximum(in_blend, group_of_net[same_rate.of])

    open_nets = nets[net[nets] != 0]
    lines = np.array(blends.lines, np.int64).reshape(-1, 2)
    return Plan(
        group=group,
        reason=np.where(group == LEFT, why[families.of], 0),
        template=np.concatenate([families.first[blends.families], same_rate.first[nets]]),
        blended=np.arange(len(blends.families) + len(nets)) < len(blends.families),
        rounding=np.array(blends.rounding + [0] * len(nets), np.int64),
        new_group=np.concatenate([np.array(blends.line_group, np.int64), group_of_net[open_nets]]),
        new_notional=np.concatenate([lines[:, 0], net[open_nets]]),
        new_rate=np.concatenate([lines[:, 1], holdings.rate[same_rate.first[open_nets]]]),
    )


@dataclass(frozen=True)
class _Blends:
    families: list[int]
    rounding: list[int]
    line_group: list[int]
    lines: list[Line]


def _blend_families(
    holdings: Holdings,
    families: Groups,
    may_blend: Mask,
    nets: Groups,
    net: Integers,
    why: Integers,
) -> _Blends:
    """Blend each family of several rates, and note in `why` what stopped the others."""
    first = families.first
    spans_rates = may_blend & (nets.sizes > 1)
    why[spans_rates & ~holdings.linear[first]] = Reason.NOT_LINEAR
    chosen = np.flatnonzero(spans_rates & holdings.linear[first])
    columns = (
        nets.sum(net),
        families.sum(holdings.coupons()),
        families.min(holdings.rate),
        families.max(holdings.rate),
        holdings.floor[first],
        holdings.ceiling[first],
        holdings.step[first],
        nets.sum(np.sign(np.abs(net))),
        nets.sum(np.abs(net)),
    )
    blends = _Blends([], [], [], [])
    for family, total, coupon, low, high, floor, ceiling, step, count, gross in zip(
        chosen.tolist(), *(column[chosen].tolist() for column in columns), strict=True
    ):
        rule = partial(blend, total, coupon, step=step, rounding=MOST_ROUNDING * step * RATE_SCALE)
        lines = rule(max(low, floor), min(high, ceiling))
        if lines is not None and improves(lines, count, gross):
            blends.line_group.extend([len(blends.families)] * len(lines))
            blends.lines.extend(lines)
            blends.families.append(family)
            blends.rounding.append(coupon_of(lines) - coupon)
        elif (free := rule(low, high)) and improves(free, count, gross):
            why[family] = Reason.RATE_LIMITS
        else:
            why[family] = Reason.NO_GAIN
    return blends
