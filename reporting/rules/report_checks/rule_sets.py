"""Which rules apply to each kind of record, and each rule by its number."""

from reporting.rules.report_checks import cftc, emir_margins, emir_trades, remedies
from reporting.rules.report_checks.conditions import Condition, Field, Rule
from reporting.rules.report_checks.sheet import ALWAYS
from reporting.rules.trade_reports.records import Repository, Section

RULE_SETS: dict[tuple[str, str], list[Rule]] = {
    **{(Repository.CFTC, section): rules for section, rules in cftc.RULES.items()},
    (Repository.EMIR, Section.EVENTS): emir_trades.RULES,
    (Repository.EMIR, Section.VALUATIONS): emir_trades.RULES,
    (Repository.EMIR, Section.COLLATERAL): emir_margins.RULES,
}


def _opening_first(number: str, field: str) -> Rule:
    need = Condition("a repository must have a contract's NEWT before all else", lambda _: ALWAYS)
    return Rule(number, Field(field, "the action type", "", remedy=remedies.MEND_OPENING), need)


# No record shows this by itself. The close lists under it what follows a NEWT that is at fault.
OPENING_FIRST: dict[str, Rule] = {
    Repository.CFTC: _opening_first("CFTC-26-order", "26"),
    Repository.EMIR: _opening_first("EMIR-VR-2151-02", "2.151"),
}


def find_rule(repository: str, section: str, number: str) -> Rule | None:
    """Return the first of a section's rules that has a number, or None if none has."""
    rules = (*RULE_SETS[repository, section], OPENING_FIRST[repository])
    return next((rule for rule in rules if rule.number == number), None)
