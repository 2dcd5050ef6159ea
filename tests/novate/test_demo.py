"""The demo as a newcomer meets it: one command, then the admin in a browser."""

import re
import subprocess
from decimal import Decimal

import requests

from tests.support import rows
from tests.support.processes import COMMAND, environment


def summary_of(demo):
    lines = []
    for line in demo.stdout:
        if "Ctrl-C" in line:
            break
        lines.append(line)
    return "".join(lines)


def links(page, selector):
    return page.locator(selector).evaluate_all("links => links.map(link => link.href)")


def visit_every_page(page, url):
    """Each list in the menu, searched and not, and its first row."""
    menu = set(links(page, "#nav-sidebar a[href^='/admin/']")) - {f"{url}/admin/"}
    assert len(menu) > 20
    for address in sorted(menu):
        answer = page.request.get(address)
        assert answer.status == 200, address
        assert page.request.get(f"{address}?q=ALDER").status == 200, address
        if first := re.search(
            r'href="(/admin/[^"]+/change/)', answer.text().partition("result_list")[2]
        ):
            assert page.request.get(url + first[1]).status == 200, first[1]


def test_the_demo_runs_the_whole_job_and_serves_it(tmp_path, browser):
    env = environment(tmp_path, DATABASE_URL="postgresql://%2Fthe%2Freal%2Fone/novate")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*COMMAND, "demo", "--port", "0"], env=env, **pipes) as demo:
        try:
            summary = summary_of(demo)
            assert "checks passed" in summary, summary
            url = re.search(r"Admin: (\S+)/admin/", summary)[1]
            key = re.search(r"nv_\w+", summary)[0]
            accounts = requests.get(
                f"{url}/api/v1/accounts/", headers={"Authorization": f"Bearer {key}"}
            )
            assert {a["code"].partition("-")[0] for a in accounts.json()["results"]} == {"ALDER"}

            with browser.new_page() as page:
                page.goto(f"{url}/admin/")
                page.fill("[name=username]", "admin")
                page.fill("[name=password]", re.search(r"User admin, password (\S+)", summary)[1])
                page.get_by_role("button", name="Sign in").click()
                page.wait_for_url(f"{url}/admin/")
                visit_every_page(page, url)
                faults = page.request.get(f"{url}/admin/reporting/fault/")
                assert (faults.status, "To mend" in faults.text()) == (200, False)
        finally:
            demo.terminate()
        assert "Traceback" not in demo.communicate(timeout=90)[0]

    assert [path.name for path in tmp_path.iterdir()] == ["demo"]
    reports = {path.stem: rows(path.read_text()) for path in (tmp_path / "demo/reports").iterdir()}
    assert all(reports.values())
    assert sum(0 < Decimal(row["fill_pct"]) < 100 for row in reports["auction-results"]) == 1
    assert {row["currency"] for row in reports["cash"]} == {"USD", "MXN"}
