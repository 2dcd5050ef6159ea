"""The files of a cycle that staff load: nominations, tolerances and proposals."""

from collections import defaultdict
from decimal import Decimal

from backoffice.loading import Loaded, loadable
from backoffice.tables import Number, Table, Text
from clearing.models import Account
from clearing.readers.book import load_contracts
from compression.models import Cycle
from compression.operations import cycles, proposing
from compression.operations.proposal_lines import (
    CONTRACT_COLUMNS,
    LINE_COLUMNS,
    BadLineError,
    Candidates,
    read_lines,
)
from compression.readers.cycles import (
    find_cycle,
    find_participant,
    member_codes,
    nominated_contracts,
    participant_codes,
    proprietary_book,
)
from compression.readers.drafts import stored_lines
from compression.rules.cycle_risk import VALUE

CYCLE = Text("cycle", 40)
TOLERANCE_COLUMNS = (CYCLE, Text("member", 40), Text("measure", 10), Number("tolerance", minimum=0))


def _cycle_of(table: Table) -> Cycle:
    code = table[0]["cycle"]
    for row in table:
        if row["cycle"] != code:
            table.problem(row, "cycle", f"a file is for one cycle, and this one began with {code}")
    if not Cycle.objects.filter(code=code).exists():
        table.problem(table[0], "cycle", f"there is no cycle {code}")
    table.raise_problems()
    return find_cycle(code)


@loadable("nominations", (CYCLE, *CONTRACT_COLUMNS))
def load_nominations(table: Table) -> Loaded:
    """Adds to what each member has nominated."""
    if not len(table):
        return Loaded()
    cycle = _cycle_of(table)
    candidates = Candidates(proprietary_book(participant_codes(cycle)), "live proprietary contract")
    owners = member_codes()
    named: dict[str, set[int]] = defaultdict(set)
    for row in table:
        try:
            line = candidates.named(row)
            named[owners[line.contract.account_id]].add(line.contract_id or 0)
        except BadLineError as fault:
            table.problem(row, *fault.args)
    table.raise_problems()
    added = 0
    for member, contracts in named.items():
        earlier = set(find_participant(cycle, member).nominated) & candidates.lines.keys()
        if new := contracts - earlier:
            cycles.nominate(cycle, member, earlier | new)
            added += len(new)
    return Loaded(added, len(table) - added)


@loadable("tolerances", TOLERANCE_COLUMNS)
def load_tolerances(table: Table) -> Loaded:
    if not len(table):
        return Loaded()
    cycle, total = _cycle_of(table), Loaded()
    seen: dict[tuple[str, str], Decimal] = {}
    for row in table:
        member, measure = row["member"], row["measure"].upper().replace(VALUE.upper(), VALUE)
        if seen.setdefault((member, measure), row["tolerance"]) != row["tolerance"]:
            table.problem(row, "tolerance", "differs from an earlier row's")
        with table.noting(row):
            stored = find_participant(cycle, member).tolerances
            limits = {name: Decimal(limit) for name, limit in stored.items()}
            if limits.get(measure) == row["tolerance"]:
                total += Loaded(skipped=1)
            else:
                cycles.set_tolerances(cycle, member, limits | {measure: row["tolerance"]})
                total += Loaded(changed=1) if measure in limits else Loaded(added=1)
    table.raise_problems()
    return total


@loadable("proposal", (CYCLE, *LINE_COLUMNS))
def load_proposal(table: Table) -> Loaded:
    """A provider's whole proposal, or the sides of one or more members of a member cycle."""
    if not len(table):
        return Loaded()
    cycle = _cycle_of(table)
    holders = Account.objects.filter(code__in=set(table.column("account")))
    members = sorted(
        {*holders.values_list("member__code", flat=True)} & {*participant_codes(cycle)}
    )
    if _is_stored(table, cycle, members):
        return Loaded(skipped=len(table))
    if cycle.kind == Cycle.Kind.MEMBER:
        proposing.submit_sides(cycle, members, table)
    else:
        proposing.submit_proposal(cycle, table)
    return Loaded(added=len(table))


def _is_stored(table: Table, cycle: Cycle, members: list[str]) -> bool:
    lines = stored_lines(cycle, members)
    if len(lines) != len(table):
        return False
    known = {line.contract_id for line in lines if line.contract_id}
    known |= set(nominated_contracts(cycle).values_list("pk", flat=True))
    known |= set(proprietary_book(members).id.tolist())
    candidates = Candidates(load_contracts(known), "contract")
    return read_lines(table, candidates, members) == lines
