"""Reads the portal as a person does: by following its links and filling in its forms."""

import html
import re
from collections import Counter
from urllib.parse import urlencode, urlsplit

from django.test import Client
from django.urls import resolve

from backoffice.access import people
from backoffice.models import KeyScope

SWAP = {
    "index": "USD-SOFR",
    "sign": "-1",
    "notional": "100,000,000",
    "fixed_rate_pct": "1",
    "effective_date": "2020-10-16",
    "maturity_date": "2025-10-16",
}
# What to ask on the pages that take a question, by their names.
QUESTIONS = {
    "portal-positions": {"account": "ALPHA-C1", "showing": "all"},
    "portal-account": {"date_from": "2020-10-01", "date_to": "2020-12-31"},
    "portal-statement": {"date": "2020-10-14"},
    "portal-margin-what-if": {"account": "ALPHA-C1", **SWAP},
    "portal-notice-what-if": {"account": "ALPHA-C1", **SWAP},
    "portal-preview-compression": {"account": "ALPHA-C1", "method": "netting"},
}
# Other apps' pages, through which alone some of an app's are reached.
WAYS_IN = {"margin": ("portal-accounts", "portal-account")}


def signed_in(name, member="ALPHA", scopes=KeyScope.values, accounts=()):
    client = Client()
    scopes = ["read"] if accounts else scopes
    client.user = people.add_user(name, member=member, scopes=scopes, accounts=accounts).user
    client.force_login(client.user)
    return client


def route_of(address):
    return resolve(urlsplit(address).path)


def app_of(view):
    return view.__module__.partition(".")[0]


def links_in(page):
    return [html.unescape(a) for a in re.findall(r'href="(/(?:portal|defaults)/[^"]*)"', page)]


def crawl(client, app, most=2):
    """The answers at the app's addresses that can be reached from the overview, by address.

    Each page is opened for at most so many records.
    """
    answers, seen, kinds, waiting = {}, set(), Counter(), ["/portal/"]
    while waiting:
        address = waiting.pop(0)
        route = route_of(address)
        is_wanted = route.url_name in ("portal-overview", *WAYS_IN.get(app, ()))
        is_wanted |= app_of(route.func) == app
        kind = route.url_name, "?" in address
        is_wanted &= "xlsx" not in address  # It has the same rows as the CSV beside it.
        if address in seen or not is_wanted or kinds[kind] >= most:
            continue
        seen.add(address)
        kinds[kind] += 1
        answers[address] = response = client.get(address)
        if response.streaming:
            response.text = response.getvalue().decode(errors="replace")
        waiting += links_in(response.text)
        if route.url_name in QUESTIONS and "?" not in address:
            waiting.append(f"{address}?{urlencode(QUESTIONS[route.url_name])}")
    return answers


def lists_in(page):
    """Whether each list on a page has rows, by its card's title."""
    return {
        re.sub(r"[\d<].*", "", "".join(re.findall("<h2>(.*)", card))).strip(): "<td" in card
        or "<li" in card
        for card in page.split('<section class="card')[1:]
        if re.search('<td|class="(empty|tasks)"', card)
    }


def text_of(response):
    main = response.text.partition("<main")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", main)).split())


def follow(client, address, text):
    """The address of the first link with this text on the page at an address."""
    found = re.search(rf'href="([^"]*)"[^>]*>{re.escape(text)}</a>', client.get(address).text)
    assert found, f"{address} has no link called {text}"
    return html.unescape(found[1])


def filled(client, address, **fields):
    """A step's form as the page gives it, with these fields typed in."""
    page = client.get(address)
    assert page.status_code == 200, text_of(page)
    given = re.findall(
        r'<input type="(?:hidden|text|number)" name="(\w+)" value="([^"]*)"', page.text
    )
    return dict(given) | fields


def send_twice(client, address, **fields):
    """Send a step's form, and then again as a double click would. Gives the first answer's text."""
    form = filled(client, address, **fields)
    first, second = (client.post(address, form, follow=True) for _ in range(2))
    assert first.status_code == 200, text_of(first)
    assert "Nothing was done twice" in text_of(second)
    return text_of(first)
