"""Rewords a message for staff, who have pages and fields where a shell has commands and options.

An operation has one message for every way in. The settings say which page stands for a command.
"""

import re

from django.conf import settings

COMMAND = r"`novate ([^`]+)`"
OPTION = r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: [A-Z]{4,}\b)?"
# A command or an option that is given in brackets, or as a second way, can simply be left out.
ASIDE = re.compile(rf" \((?:{COMMAND}|--[a-z][^)]*)\)|,? or with {COMMAND}")


def for_staff(message: str) -> str:
    """Return a message with each command named as its page, and each option as its field."""
    text = ASIDE.sub("", message)
    text = re.sub(rf"\b([Rr])un (?={COMMAND})", lambda m: "Use " if m[1] == "R" else "use ", text)
    return re.sub(OPTION, _field, re.sub(COMMAND, _page, text))


def _page(found: re.Match[str]) -> str:
    pages: dict[str, str] = settings.PAGES_FOR_COMMANDS
    fitting = [command for command in pages if f"{found[1]} ".startswith(f"{command} ")]
    if not fitting:
        return found[0]
    page = pages[max(fitting, key=len)]
    starts_sentence = re.search(r"(^|[.!?] |\n)$", found.string[: found.start()])
    return page[0].upper() + page[1:] if starts_sentence else page


def _field(found: re.Match[str]) -> str:
    usual = found[1].replace("-", " ").capitalize()
    return f"“{settings.FIELDS_FOR_OPTIONS.get(found[1], usual)}”"
