"""From an empty house to a closed day, in a browser, with no shell."""

import pytest
from playwright.sync_api import expect

from clearing.models import Trade
from novate.demo.made_up import made_up_lei
from novate.models import Close
from tests.support.api import staff

MEMBERS = "code,name,lei,group,service,bic\n" + "".join(
    f"{code},{code} Bank,{made_up_lei(number)},{code},scm,{code[:4]}US33\n"
    for number, code in enumerate(["ALPHA", "BETA"])
)
ACCOUNTS = "code,member,type\nALPHA-H,ALPHA,proprietary\nBETA-H,BETA,proprietary\n"
COLLATERAL = "reference,account,currency,amount\nD1,ALPHA-H,USD,5000000\nD2,BETA-H,USD,5000000\n"
QUOTES = "date,index,tenor,rate_pct\n" + "".join(
    f"2021-03-03,USD-SOFR,{tenor},{rate}\n" for tenor, rate in [("1Y", 0.2), ("2Y", 0.3)]
)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def fill(page, **values):
    for name, value in values.items():
        field = page.locator(f"#content [name={name}]")
        is_list = field.evaluate("field => field.tagName") == "SELECT"
        field.select_option(value) if is_list else field.fill(value)


def finished(page):
    expect(page.locator("#job")).to_have_attribute("data-state", "succeeded", timeout=90_000)


def go_to(page, group, name):
    entry = page.locator("#nav-sidebar").get_by_role("link", name=name).first
    if not entry.is_visible():
        page.locator("#nav-sidebar h2", has_text=group).click()
    entry.click()
    expect(page.locator("h1").first).to_contain_text(name)


def import_file(page, text):
    page.locator("a[href*='/import/']").first.click()
    file = {"name": "file.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.set_input_files("[name=import_file]", file)
    press(page, "Preview")
    press(page, "Confirm import")
    finished(page)


def enter(page, button, **values):
    page.get_by_role("link", name=button).click()
    fill(page, **values)
    press(page, "Check it")
    press(page, "Confirm")
    finished(page)


def from_home(page, task):
    page.locator("#nav-sidebar").get_by_role("link", name="Home").click()
    page.locator("#due").get_by_role("link", name=task).click()


@pytest.mark.long
def test_from_an_empty_house_to_a_closed_day(server, sign_in):
    page = sign_in(server.url, staff("approver"))
    page.goto("/admin/")
    from_home(page, "Set up the house")
    fill(page, name="Made-up House", lei=made_up_lei(999), bic="MADEGB20", date="2021-03-03")
    press(page, "Set up the house")
    for name, text in {"members": MEMBERS, "accounts": ACCOUNTS}.items():
        from_home(page, f"Import the {name}")
        import_file(page, text)
        expect(page.locator("#job")).to_contain_text("BETA")

    go_to(page, "Collateral", "Collateral")
    import_file(page, COLLATERAL)
    go_to(page, "Market data", "Quotes")
    import_file(page, QUOTES)
    page.get_by_role("link", name="Go to Quotes").click()
    enter(page, "Enter a quote", index="USD-SOFR", tenor="5Y", rate_pct="0.7")
    go_to(page, "Book", "Trades")
    sides = {"fixed_payer": "ALPHA-H", "fixed_receiver": "BETA-H"}
    dates = {"effective_date": "2021-03-05", "maturity_date": "2026-03-05"}
    terms = {"index": "USD-SOFR", "notional": "10,000,000", "fixed_rate_pct": "0.71"}
    enter(page, "Enter a trade", trade_id="FIRST", **sides, **dates, **terms)

    from_home(page, "Close the day")
    expect(page.locator("#first")).to_contain_text("Ready")
    expect(page.locator("#first")).to_contain_text("To collect")
    press(page, "Close the day")
    finished(page)
    from_home(page, "Settle the payments")
    expect(page.locator("#totals")).to_contain_text("USD")
    assert (Trade.objects.get().trade_id, Close.objects.get().state) == ("FIRST", "closed")
