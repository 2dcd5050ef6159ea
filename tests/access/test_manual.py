"""Runs the commands on the manual's API page, and compares their answers with those it shows."""

import json
import re
import shlex
import subprocess

from tests.support import ROOT
from tests.support.processes import COMMAND, Server

BREAK = "\f"


def holds(answer, shown):
    """The manual leaves fields out, but never an item of a list."""
    if isinstance(shown, dict):
        return all(name in answer and holds(answer[name], part) for name, part in shown.items())
    if isinstance(shown, list):
        return len(answer) == len(shown) and all(map(holds, answer, shown))
    return answer == shown


def test_a_broker_gets_from_key_to_statement_with_curl(transactional_db, tmp_path):
    page = (ROOT / "docs/api.md").read_text()
    steps = re.findall(r"```sh\n(.*?)```\n(?:```json\n(.*?)```)?", page, re.DOTALL)
    script = f'set -e\nnovate() {{ {shlex.join(COMMAND)} "$@"; }}\n'
    script += f"printf '{BREAK}'\n".join(commands for commands, _ in steps)
    with Server(tmp_path, "web") as server:
        ran = subprocess.run(
            ["bash", "-c", script.replace("http://127.0.0.1:8000", server.url)],
            env=server.env | {"no_proxy": "127.0.0.1"},
            cwd=ROOT,
            capture_output=True,
            text=True,
            timeout=600,
        )
    assert ran.returncode == 0, ran.stderr

    outputs = zip(ran.stdout.split(BREAK), steps, strict=True)
    answers = [(json.loads(output), json.loads(shown)) for output, (_, shown) in outputs if shown]
    for answer, shown in answers:
        assert holds(answer, shown), answer
    *_, values, _, statement = (answer for answer, _ in answers)
    assert statement["totals"] == [{"currency": "USD", "amount": values["results"][0]["npv"]}]
