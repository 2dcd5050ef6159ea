"""The tutorial's commands print what it shows, and its arithmetic is right."""

import doctest
import io
import re
import shlex
from decimal import ROUND_HALF_UP, Decimal

from django.core.management import call_command

from backoffice.errors import Refusal
from tests.support import ROOT, rows

PAGE = (ROOT / "docs/tutorial.md").read_text()
WORKINGS = re.compile(r"^\| (.+?) \| ([^|a-z]*\d[^|a-z]*) \| (−?[\d,.]+) \|$", re.MULTILINE)
SIGNS = {"×": "*", "÷": "/", "−": "-", "²": "**2", "³": "**3", "%": "/100", ",": ""}
EVENINGS = {"monday": "2026-12-21", "tuesday": "2026-12-22", "wednesday": "2026-12-23"}


def rounded(amount, like=Decimal("0.01")):
    return Decimal(amount).quantize(like, ROUND_HALF_UP)


def calculated(working):
    """What a calculator gives for a working as the page prints it."""
    plain = working.translate(str.maketrans(SIGNS))
    return eval(re.sub(r"[\d.]+", r"Decimal('\g<0>')", plain), {"Decimal": Decimal})


def only_row(name):
    [row] = rows((ROOT / f"examples/tutorial/{name}.csv").read_text())
    return row


def one_nights_interest(name):
    return Decimal(only_row(name)["rate_pct"]) / 100 / 360


def alders_money():
    """Each evening's amounts, from the tutorial's files and none of Novate's code."""
    trade = only_row("trades")
    notional = Decimal(trade["notional"])
    fixed_leg = notional * Decimal(trade["fixed_rate_pct"]) / 100 * 2 / 360
    fixings, held, money = [], Decimal(0), {}
    for nights_left, evening in zip((3, 2, 1), EVENINGS, strict=True):
        quote = one_nights_interest(f"{evening}-quotes")
        if evening != "monday":
            fixings.append(one_nights_interest(f"{evening}-fixings"))
        first, second = [*fixings, quote, quote][:2]
        coupon = fixed_leg - notional * ((1 + first) * (1 + second) - 1)
        is_paid = nights_left == 1
        value = 0 if is_paid else rounded(coupon / (1 + quote) ** nights_left)
        amounts = {
            "Variation margin": value - held,
            "Price alignment": rounded(-held * fixings[-1]) if fixings else 0,
            "Coupon": rounded(coupon) if is_paid else 0,
        }
        money[evening] = {**amounts, "Payment": sum(amounts.values()), "Value": value}
        held = value
    return money


def printed_by(command):
    """All that a command shows on a terminal, a refusal included."""
    output = io.StringIO()
    try:
        call_command(*shlex.split(command), stdout=output, stderr=output)
    except Refusal as refusal:
        output.write(f"Error: {refusal}\n")
    return output.getvalue().replace("\r\n", "\n")


def test_each_working_gives_the_figure_beside_it():
    workings = WORKINGS.findall(PAGE)
    assert len(workings) == len(re.findall(r"\d \|$", PAGE, re.MULTILINE)) > 0
    for label, working, figure in workings:
        stated = calculated(figure)
        assert rounded(calculated(working), like=stated) == stated, label


def test_the_figures_in_bold_follow_from_the_files():
    money = alders_money()
    totals = {name: sum(day[name] for day in money.values()) for name in money["monday"]}
    tables = re.findall(r"^\| (?:On|In) (\w+) \|(.*?)\n\n", PAGE, re.MULTILINE | re.DOTALL)
    assert [title.lower() for title, _ in tables] == [*EVENINGS, "all"]
    for (title, table), expected in zip(tables, [*money.values(), totals], strict=True):
        stated = {
            label.strip("*"): calculated(figure)
            for label, _, figure in WORKINGS.findall(table)
            if label.startswith("**")
        }
        assert stated, title
        assert stated == {name: expected[name] for name in stated}, title


def test_the_commands_print_what_the_page_shows(
    transactional_db, novate, monkeypatch, settings, tmp_path
):
    monkeypatch.chdir(ROOT)
    settings.OUTBOX = tmp_path
    session = "".join(re.findall(r"```console\n(.*?)```", PAGE, re.DOTALL))
    for command, shown in re.findall(r"^\$ novate (.*)\n((?:[^$].*\n)*)", session, re.MULTILINE):
        printed = printed_by(command)
        # Ids start from 1 in a new house, but not in a database that other tests have used.
        expected = re.sub(r"^\d{1,2},", "...,", shown, flags=re.MULTILINE)
        assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed

    for evening, expected in alders_money().items():
        day = EVENINGS[evening]
        [paid] = rows(novate("export", "variation-margin", "--date", day, "--member", "ALDER"))
        assert Decimal(paid["value"]) == expected["Value"]
        assert Decimal(paid["variation_margin"]) == expected["Variation margin"]
        assert Decimal(paid["price_alignment"]) == expected["Price alignment"]
        assert Decimal(paid["coupons"]) == expected["Coupon"]
        [order] = rows(
            novate("export", "settlement", "--date", paid["value_date"], "--member", "ALDER")
        )
        assert Decimal(order["ordered"]) == expected["Payment"]

    [message] = (tmp_path / "payments").glob("NV261224*pacs010.xml")
    [elements] = re.findall(r"```xml\n(.*?)```", PAGE, re.DOTALL)
    assert elements.replace("\n", "") in message.read_text()
