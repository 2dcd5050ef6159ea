"""An installation in a folder of its own, run by one release's code or another's."""

import json
import sys
from contextlib import contextmanager
from pathlib import Path
from subprocess import PIPE, Popen

from tests.support import rows
from tests.support.processes import environment
from tests.upgrade import book


class Installation:
    def __init__(self, process):
        self.process = process

    def run(self, *arguments):
        """Run a command, which must succeed, and give its output and its messages."""
        print(json.dumps(list(map(str, arguments))), file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        assert answer, f"{arguments} crashed: see the standard error"
        output, messages, refusal = json.loads(answer)
        assert not refusal, f"{arguments}: {refusal}"
        return output, messages

    def load(self, *kinds):
        for kind in kinds:
            self.run("load", kind, "notice.toml" if kind == "notice" else f"{kind}.csv")

    def export(self, *arguments):
        return rows(self.run("export", *arguments)[0])


@contextmanager
def installed(code, folder):
    """An empty installation of the release in `code`, with the book's files at hand."""
    book.write_files(folder)
    variables = {"DJANGO_SETTINGS_MODULE": "novate.settings", "LOGNAME": "operator"}
    env = environment(folder / "home", PYTHONPATH=str(code), **variables)
    command = [sys.executable, Path(__file__).with_name("commands.py")]
    with Popen(command, cwd=folder, env=env, stdin=PIPE, stdout=PIPE, text=True) as process:
        yield Installation(process)
