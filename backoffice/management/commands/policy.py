import datetime
from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date, name_lines
from backoffice.errors import Refusal
from backoffice.policies import POLICIES, Policy, find_policy

COLUMNS = ("name", "value", "source", "effective_date", "recorded_by", "governs")
HISTORY_COLUMNS = ("name", "version", "value", "effective_date", "recorded_at", "recorded_by")


class Command(BaseCommand):
    help = "List the house's policies as CSV, print the value of one, or set it."
    examples = (
        "novate policy",
        "novate policy house_capital 25,000,000",
        "novate policy house_capital --history",
    )

    def help_sections(self) -> dict[str, list[str]]:
        return {"policies": name_lines(POLICIES)}

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", nargs="?", help="one of the policies below; by default, all")
        parser.add_argument("value", nargs="?", help="applies from the business date")
        past = parser.add_mutually_exclusive_group()
        past.add_argument("--date", type=iso_date, help="read as of this business date")
        past.add_argument("--history", action="store_true", help="print every stored version")

    def handle(
        self,
        name: str | None,
        value: str | None,
        date: datetime.date | None,
        history: bool,
        **_: Any,
    ) -> None:
        chosen = list(POLICIES.values()) if name is None else [find_policy(name)]
        if value is not None:
            if date or history:
                raise Refusal("--date and --history only read. A value applies from today.")
            self._set(chosen[0], value)
        elif history:
            rows = (row for each in chosen for row in each.versions().values_list(*HISTORY_COLUMNS))
            self.print_csv(HISTORY_COLUMNS, rows)
        elif name is None:
            self.print_csv(COLUMNS, (_row(policy, date) for policy in chosen))
        else:
            self.stdout.write(chosen[0].standing(date).text)
        for policy in chosen:
            for note in policy.override_notes():
                self.say(note)

    def _set(self, policy: Policy[Any], text: str) -> None:
        word = "now" if policy.set(text) else "already"
        self.say(f"{policy.name} is {word} {str(policy.parse(text)) or 'empty'}.")


def _row(policy: Policy[Any], day: datetime.date | None) -> tuple[object, ...]:
    standing = policy.standing(day)
    stored = None if standing.variable else standing.stored
    since, by = (stored.effective_date, stored.recorded_by) if stored else (None, "")
    return policy.name, standing.text, standing.source, since, by, policy.governs
