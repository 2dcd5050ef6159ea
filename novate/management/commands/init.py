import datetime
from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date
from backoffice.whereabouts import where_the_house_is
from novate.opening import set_up_house


class Command(BaseCommand):
    help = "Set up the house, and open its first business date."
    examples = (
        'novate init --name "Made-up Clearing House" --lei TEST00NOVATEHOUSE083 '
        "--bic NOVTGB20 --date 2026-12-21",
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--name", required=True, help="the house's legal name")
        parser.add_argument("--lei", required=True, help="its legal entity identifier")
        parser.add_argument("--bic", required=True, help="its bank identifier code")
        parser.add_argument("--date", required=True, type=iso_date, help="its first business date")
        parser.add_argument(
            "--discount",
            nargs="+",
            action="extend",
            metavar="INDEX",
            help="a currency's first discount index; by default, the market's on that date",
        )
        parser.add_argument(
            "--amend",
            action="store_true",
            help="correct what an earlier init or open_day got wrong",
        )

    def handle(
        self,
        name: str,
        lei: str,
        bic: str,
        date: datetime.date,
        discount: list[str] | None,
        amend: bool,
        **_: Any,
    ) -> None:
        indices = [index for listed in discount or () for index in listed.split(",") if index]
        sentences = set_up_house(name, lei, bic, date, indices, amend)
        for sentence in (where_the_house_is(), *sentences):
            self.say(sentence)
