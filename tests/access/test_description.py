"""The schema's summaries, and the warning of a parameter that it does not describe."""

from collections import Counter

from tests.access.routes import all_routes
from tests.support.api import Api, api


def test_every_route_has_a_short_summary_of_its_own(db):
    summaries = {str(r): r.operation.get("summary", "") for r in all_routes() if r.is_described}
    uses = Counter(summaries.values())
    poor = {
        route: summary
        for route, summary in summaries.items()
        if not 10 <= len(summary) <= 100 or uses[summary] > 1
    }
    assert not poor, f"Start each one's docstring with a sentence that says what it does: {poor}"


def test_an_unknown_query_parameter_is_warned_of(house):
    alpha = api("ALPHA")

    def warning(address, client=alpha):
        return client.get(address).get("Novate-Warning")

    assert warning("contracts/?acount=ALPHA-H") == (
        'The unknown parameter "acount" was ignored. Did you mean account?'
    )
    assert warning("contracts/?account=ALPHA-H&page_size=5") is None
    assert warning("accounts/?type=individual") is None
    assert '"page_size"' in warning("accounts/NOBODY/?page_size=5")
    assert '"%0D%0A%C3%A9"' in warning("me/?%0D%0A%C3%A9=1")
    assert warning("me/?a&b&c&d&e&f&g").endswith("So were 2 more.")
    assert '"colour"' in warning("public/publications/?colour=red", Api())
    assert '"force"' in alpha.post("me/rotate-key/?force=1")["Novate-Warning"]
