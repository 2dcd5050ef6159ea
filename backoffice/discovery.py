"""Finds what each app contributes, so that lower packages need not import higher ones."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any, Generic, TypeVar

from django.conf import settings
from django.dispatch import Signal

Entry = TypeVar("Entry")


def app_modules(name: str) -> list[ModuleType]:
    """Import the module of this dotted name from each of Novate's apps that has one."""
    found = []
    for app in settings.NOVATE_APPS:
        if find_spec(f"{app}.{name.partition('.')[0]}") and find_spec(f"{app}.{name}"):
            found.append(import_module(f"{app}.{name}"))
    return found


def answers_to(signal: Signal, sender: type, **arguments: Any) -> list[Any]:
    """Send a signal whose receivers each return a list, and return all their items as one."""
    answers: list[tuple[Any, Any]] = signal.send(sender, **arguments)
    return [item for _, items in answers for item in items]


class Registry(Mapping[str, Entry], Generic[Entry]):
    """Named entries, which the apps' modules of one name add as they are imported."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._entries: dict[str, Entry] = {}
        self._complete = False

    def add(self, name: str, entry: Entry) -> Entry:
        if name in self._entries:
            raise ValueError(f"{name} is defined twice")
        self._entries[name] = entry
        return entry

    def __getitem__(self, name: str) -> Entry:
        return self._entries[name] if name in self._entries else self._all()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._all()))

    def __len__(self) -> int:
        return len(self._all())

    def _all(self) -> dict[str, Entry]:
        if not self._complete:
            app_modules(self._module)
            self._complete = True
        return self._entries
