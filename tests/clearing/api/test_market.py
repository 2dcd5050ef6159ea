from backoffice.loading import load_records
from clearing.models import Fixing, Quote
from tests.support import books
from tests.support.api import api


def quote(tenor, value, **others):
    Quote.objects.create(date=books.TODAY, index="USD-SOFR", tenor=tenor, value=value, **others)


def test_an_index_is_clearable_once_it_and_its_discount_index_are_quoted(house):
    client = api("ALPHA", accounts=["ALPHA-C1"])
    Quote.objects.create(date=books.TODAY, index="USD-LIBOR-3M", tenor="1Y", value="0.002")
    assert client.read("indices/", clearable="true") == []
    books.load_sample_market(books.TODAY, indices=("USD-FEDFUNDS",))
    listed = {each["name"]: each for each in client.read("indices/", currency="usd")}
    assert [name for name in listed if listed[name]["clearable"]] == [
        "USD-FEDFUNDS",
        "USD-LIBOR-3M",
    ]
    libor = listed["USD-LIBOR-3M"]
    assert (libor["discount_index"], libor["last_quoted"]) == ("USD-FEDFUNDS", "2020-10-14")
    assert len(listed) > 2


def test_only_the_quotes_in_force_are_shown(house):
    quote("1Y", "0.001")
    quote("1Y", "0.00125", version=2)
    quote("2Y", "0.002", official=True)
    quote("2Y", "0.009", version=2)
    quote("5Y", "0.005")
    quote("5Y", "0.005", version=2, withdrawn=True)
    client = api("ALPHA")
    shown = client.results("quotes/", index="USD-SOFR", page_size=1)
    assert [(q["tenor"], q["rate_pct"], q["level"], q["official"]) for q in shown] == [
        ("1Y", "0.125", None, False),
        ("2Y", "0.2", None, True),
    ]
    assert client.results("quotes/", date="2020-10-13") == []
    for query in ({"date": "2020-10-15"}, {"index": "USD-NOTHING"}):
        assert client.get("quotes/", query).status_code == 422


def test_fixings_are_the_latest_versions_up_to_the_business_date(house):
    for day, value, version in [(9, "0.0009", 1), (13, "0.01", 1), (13, "0.001", 2), (15, "0", 1)]:
        Fixing.objects.create(index="USD-SOFR", date=f"2020-10-{day}", value=value, version=version)
    load_records("fixings", [{"index": "USD-JPY", "date": "2020-10-13", "level": "100"}])
    client = api("ALPHA")
    shown = client.results("fixings/", index="USD-SOFR", date_to="2021-01-01", page_size=1)
    assert [(f["date"], f["rate_pct"]) for f in shown] == [
        ("2020-10-13", "0.1"),
        ("2020-10-09", "0.09"),
    ]
    assert len(client.results("fixings/", index="USD-SOFR", date_from="2020-10-13")) == 1
    [yen] = client.results("fixings/", index="USD-JPY")
    assert (yen["rate_pct"], yen["level"]) == (None, "100")
