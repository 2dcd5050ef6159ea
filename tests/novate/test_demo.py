"""The demo as a newcomer meets it: one command, then the admin and the portal in a browser."""

import re
import subprocess
from decimal import Decimal

import pytest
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


def sign_in(page, url, user, summary):
    page.goto(url)
    page.fill("[name=username]", user)
    page.fill("[name=password]", re.search(rf"User {user}, password (\S+)", summary)[1])
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(url)


def empty_lists(page, url):
    """Opens each list in the menu and its first row, and gives the lists that have no row."""
    menu = set(links(page, "#nav-sidebar a[href^='/admin/']")) - {f"{url}/admin/"}
    assert len(menu) > 80
    empty = []
    for address in sorted(menu):
        answer = page.request.get(address)
        assert answer.status == 200, address
        listed = answer.text().partition('id="result_list"')[2]
        if not listed and "There are none." in answer.text():
            empty.append(address.removeprefix(url))
        elif first := re.search(r'href="(/admin/[^"]+/change/)', listed):
            assert page.request.get(url + first[1]).status == 200, first[1]
    return empty


@pytest.mark.long
def test_the_demo_runs_the_whole_job_and_serves_it(tmp_path, browser):
    env = environment(tmp_path, DATABASE_URL="postgresql://%2Fthe%2Freal%2Fone/novate")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*COMMAND, "demo", "--port", "0"], env=env, **pipes) as demo:
        try:
            summary = summary_of(demo)
            assert "Broker key" in summary, summary
            assert "checks passed" in summary
            url = re.search(r"Admin: (\S+)/admin/", summary)[1]
            key = {"Authorization": "Bearer " + re.search(r"nv_\w+", summary)[0]}

            def read(route):
                return requests.get(f"{url}/api/v1/{route}/", headers=key).json()["results"]

            assert {each["code"].partition("-")[0] for each in read("accounts")} == {"ALDER"}
            assert {each["state"] for each in read("margin-calls")} == {"met"}
            assert [each["state"] for each in read("submissions")] == ["pending"]
            assert [each["state"] for each in read("webhooks")] == ["removed"]

            with browser.new_page() as page:
                sign_in(page, f"{url}/admin/", "admin", summary)
                empty = empty_lists(page, url)
                assert len(empty) <= 5, empty
                assert "/admin/reporting/fault/" in empty
            for user, sees_the_members_own in [("broker", True), ("client", False)]:
                with browser.new_page() as page:
                    sign_in(page, f"{url}/portal/", user, summary)
                    page.goto(f"{url}/portal/accounts/")
                    assert "ALDER-C1" in page.content()
                    assert ("ALDER-H" in page.content()) == sees_the_members_own
        finally:
            demo.terminate()
        assert "Traceback" not in demo.communicate(timeout=90)[0]

    assert [path.name for path in tmp_path.iterdir()] == ["demo"]
    reports = {path.stem: rows(path.read_text()) for path in (tmp_path / "demo/reports").iterdir()}
    assert all(reports.values())
    assert [row["cause"] for row in reports["breaks"]] == ["unmatched"]
    assert sum(0 < Decimal(row["fill_pct"]) < 100 for row in reports["auction-results"]) == 1
    assert {row["currency"] for row in reports["cash"]} == {"USD", "MXN"}
