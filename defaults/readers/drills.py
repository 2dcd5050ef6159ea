"""Works out a drill on the book, the collateral and the fund as they stand."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from backoffice.errors import Refusal
from clearing.models import Account, Member
from clearing.policies import HOUSE_CAPITAL
from clearing.readers.latest_quotes import latest_market
from clearing.rules.money import round_money
from defaults.readers.contributions import fund_positions
from defaults.readers.defaulters import survivors
from defaults.readers.stress import stressed_pools
from defaults.readers.waterfalls import survivors_of
from defaults.rules.drills import Drill, DrillAccount, defaulters_in, severity, two_largest_groups
from defaults.rules.scenarios import Scenario
from defaults.rules.statements import title_of
from defaults.rules.stress import StressedPool
from defaults.rules.waterfall import FUND_CURRENCY, ZERO, Layer, Tranche, run_waterfall
from margin.readers.cover import market_values
from margin.readers.debts import debts_of
from margin.readers.fx import usd_rates
from margin.readers.intraday import current_standings
from margin.readers.pools import pools_of
from margin.rules.standings import Standing


def work_out(day: date, members: Collection[str], scenarios: Sequence[Scenario]) -> Drill:
    """Return the drill of these members' default, in the worst of the scenarios.

    With no members, it is of the two groups that lose most over margin. No client ports, and the
    contracts go at their stressed value. Every survivor counts as having bid and won nothing.
    """
    standing = {member.code: member for member in survivors()}
    chosen = Account.objects.filter(member__code__in=members or standing)
    pools = pools_of(list(chosen.values_list("pk", flat=True)))
    standings = current_standings(day, pools)
    debts = debts_of(pools, day)
    known = {each.key for each in standings}
    pool_of = {pool.key: pool for pool in pools}
    standings += [Standing(pool_of[key], ccy) for key, ccy in debts if (key, ccy) not in known]
    stressed = stressed_pools(standings, latest_market(day), scenarios)
    places: Sequence[int] = range(len(scenarios))
    if not members:
        members, places = _largest(stressed, standing.values(), len(scenarios))
    owed = {each.key: each.loss + debts.get(each.key, ZERO) for each in standings}
    accounts, unconverted = _accounts([p for p in stressed if p.member in members], owed, day)
    positions = fund_positions()
    contributions = {code: positions[code].usable for code in members}
    failures = {place: defaulters_in(place, accounts, contributions) for place in places}
    worst = max(failures, key=lambda place: severity(failures[place]))
    tranches = {code: Tranche.NO_WIN for code in standing if code not in members}
    others = survivors_of(positions, tranches, date.max)
    charges = run_waterfall(failures[worst], HOUSE_CAPITAL.value(), others)
    return Drill(day, scenarios[worst], failures[worst], charges, unconverted)


def as_text(drill: Drill) -> str:
    """Return a drill as a table of plain text, with its verdict."""
    rows = [("Layer", "Of", "Available", "Used")]
    for each in drill.charges:
        if each.available or each.used or each.layer == Layer.UNCOVERED:
            title = title_of(each.layer, None)
            rows.append(
                (title, each.account or each.member, f"{each.available:,}", f"{each.used:,}")
            )
    a, b, c, d = (max(map(len, column)) for column in zip(*rows, strict=True))
    table = [f"{w:<{a}}  {x:<{b}}  {y:>{c}}  {z:>{d}}" for w, x, y, z in rows]
    heading = f"{drill.title}, on the book of {drill.date}. Amounts are in USD."
    return "\n".join([heading, "", *table, "", drill.verdict, *drill.notes])


def _largest(
    stressed: Sequence[StressedPool], members: Iterable[Member], scenarios: int
) -> tuple[list[str], list[int]]:
    groups, place = two_largest_groups(stressed, scenarios)
    if not groups:
        raise Refusal("No member has a contract that can be stressed in dollars. Name a member.")
    return [member.code for member in members if member.group in groups], [place]


def _accounts(
    stressed: Sequence[StressedPool], owed: Mapping[tuple[int, str], Decimal], day: date
) -> tuple[list[DrillAccount], list[str]]:
    """The accounts in dollars, and the currencies that could not be converted."""
    rates, values = usd_rates(day), market_values([each.pool for each in stressed], day)
    debts: dict[int, dict[str, Decimal]] = defaultdict(dict)
    for (key, currency), amount in owed.items():
        debts[key][currency] = amount

    def dollars(amounts: Mapping[str, Decimal]) -> Decimal:
        total = sum((amount * rates.get(ccy, 0) for ccy, amount in amounts.items()), ZERO)
        return round_money(total, FUND_CURRENCY)

    accounts = [
        DrillAccount(p, dollars(debts[p.pool.key]), dollars(values[p.pool.key])) for p in stressed
    ]
    currencies = {ccy for each in stressed for ccy in (*each.margins, *values[each.pool.key])}
    return accounts, sorted(currencies - set(rates))
