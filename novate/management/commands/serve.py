from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from novate import serving


class Command(BaseCommand):
    help = "Run the web server, the Celery worker and the scheduler."
    examples = ("novate serve", "novate serve --only web --port 8080")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="by default, %(default)s")
        parser.add_argument(
            "--port", type=int, default=8000, help="by default, %(default)s; 0 takes any free port"
        )
        parser.add_argument(
            "--only", action="append", choices=serving.PARTS, help="run this part; may be repeated"
        )

    def handle(self, host: str, port: int, only: list[str] | None, **_: Any) -> None:
        parts = only or serving.PARTS
        listener = serving.listen(host, port) if "web" in parts else None
        if listener:
            self.say(f"Serving on {serving.address(listener)}/")
        serving.serve(listener, parts)
