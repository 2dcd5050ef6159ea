from argparse import ArgumentParser
from typing import Any

from backoffice.access import keys, people
from backoffice.commands import Command as BaseCommand
from backoffice.commands import comma_list
from backoffice.models import ApiKey, KeyScope

COLUMNS = ("key", "member", "user", "scopes", "accounts", "state", "expires_at", "label")


class Command(BaseCommand):
    help = "Issue, list or revoke API keys."
    examples = (
        'novate key issue --member ALDER --scopes read,trade --label "Middle office"',
        "novate key list",
        "novate key revoke nv_0123456789ab",
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(
            title="actions", dest="action", metavar="action", required=True
        )
        issue = actions.add_parser("issue", help="print a new key, which is never shown again")
        issue.add_argument("--member", default="", help="the member's code")
        issue.add_argument("--user", help="a trade source, provider or trader")
        issue.add_argument(
            "--scopes", type=comma_list, default="read", help=f"of: {','.join(KeyScope.values)}"
        )
        issue.add_argument("--accounts", type=comma_list, default="", help="for a client's key")
        issue.add_argument("--days", type=int, default=keys.DEFAULT_DAYS, help="until it expires")
        issue.add_argument("--label", default="", help="what it is for")
        actions.add_parser("list", help="print all keys as CSV, without their secrets")
        actions.add_parser("revoke", help="stop a key for good").add_argument(
            "key", help="its name in the list"
        )

    def handle(self, action: str, **flags: Any) -> None:
        if action == "issue":
            user = people.find_user(flags["user"]) if flags["user"] else None
            grant = {
                name: flags[name] for name in ("member", "scopes", "accounts", "days", "label")
            }
            key, secret = keys.issue_key(user=user, **grant)
            self.stdout.write(secret)
            self.say(f"Issued {key} to {key.holder}, until {key.expires_at:%Y-%m-%d}.")
        elif action == "revoke":
            self.say(f"Revoked {keys.revoke_key(flags['key'])}.")
        else:
            rows = map(_row, ApiKey.objects.select_related("user").order_by("pk"))
            self.print_csv(COLUMNS, rows)


def _row(key: ApiKey) -> tuple[object, ...]:
    username = key.user.get_username() if key.user else None
    scopes, accounts = " ".join(key.scopes), " ".join(key.accounts)
    return key.prefix, key.member, username, scopes, accounts, key.state, key.expires_at, key.label
