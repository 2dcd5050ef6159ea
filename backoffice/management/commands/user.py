from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User

from backoffice.access import people
from backoffice.access.callers import profile_of
from backoffice.commands import Command as BaseCommand
from backoffice.commands import comma_list
from backoffice.models import KeyScope, Role

ACTIONS = {
    "add": "add a user, and print its random password",
    "grant": "replace the user's role, or its member and scopes",
    "reset": "print a new password, and drop the user's authenticator",
    "unlock": "forget failed attempts to sign in",
    "disable": "stop the user's sessions and keys",
    "enable": "undo disable",
}
COLUMNS = ("username", "role", "member", "scopes", "active", "last_login", "accounts")


class Command(BaseCommand):
    help = "Add and manage staff, and the people of members."
    examples = (
        "novate user add alex --role administrator",
        "novate user add robin --member ALDER --scopes read,bid",
        "novate user add sam --member ALDER --accounts ALDER-C1",
        "novate user reset robin",
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(
            title="actions", dest="action", metavar="action", required=True
        )
        actions.add_parser("list", help="print all users as CSV")
        for name, text in ACTIONS.items():
            action = actions.add_parser(name, help=text)
            action.add_argument("username")
            if name in {"add", "grant"}:
                action.add_argument("--role", choices=Role.values, default="", help="for staff")
                action.add_argument("--member", default="", help="the member's code")
                action.add_argument(
                    "--scopes", type=comma_list, default="", help=f"of: {','.join(KeyScope.values)}"
                )
                action.add_argument(
                    "--accounts", type=comma_list, default="", help="for a client's person"
                )
            if name == "add":
                action.add_argument("--email", default="", help="the user's address")

    def handle(self, action: str, username: str = "", **flags: Any) -> None:
        given = ("role", "member", "scopes", "accounts", "email")
        grant: dict[str, Any] = {name: flags[name] for name in given if name in flags}
        if action == "list":
            rows = map(_row, User.objects.select_related("profile").order_by("username"))
            self.print_csv(COLUMNS, rows)
        elif action == "add":
            self.stdout.write(people.add_user(username, **grant).password)
            self.say(f"Added {username}. The password is not shown again.")
        else:
            self._change(people.find_user(username), action, grant)
            self.say(f"Updated {username}.")

    def _change(self, user: User, action: str, grant: dict[str, Any]) -> None:
        if action == "grant":
            people.grant(user, **grant)
        elif action == "reset":
            self.stdout.write(people.reset_sign_in(user))
        elif action == "unlock":
            people.unlock(user)
        else:
            people.set_active(user, action == "enable")


def _row(user: User) -> tuple[object, ...]:
    profile = profile_of(user)
    role = "superuser" if user.is_superuser else profile.role
    scopes, accounts = " ".join(profile.scopes), " ".join(profile.accounts)
    return user.username, role, profile.member, scopes, user.is_active, user.last_login, accounts
