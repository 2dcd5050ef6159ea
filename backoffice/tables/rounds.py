"""Finds all of a file's problems at one attempt, though each kind shows at a different stage."""

from collections.abc import Callable
from typing import TypeVar

from django.db import transaction

from backoffice.failures import refusals
from backoffice.tables.problems import Problem, Problems
from backoffice.tables.table import Table

Result = TypeVar("Result")


def in_one_round(read: Callable[[], Table], use: Callable[[Table], Result]) -> Result:
    """Return what `use` makes of the table that `read` gives, or refuse with every problem.

    When either finds problems, `use` is tried on the other rows, and what it writes is undone. So
    each row must stand alone: leaving one out may not put another in the wrong.
    """
    try:
        table = read()
        with transaction.atomic():
            return use(table)
    except Problems as first:
        found, count, sound_rows = list(first.kept), first.count, first.sound_rows
    while sound_rows and len(rest := sound_rows()):
        sound_rows = None
        try:
            with transaction.atomic():
                use(rest)
                transaction.set_rollback(True)
        except Problems as further:
            found += further.kept
            count, sound_rows = count + further.count, further.sound_rows
        except refusals() as refusal:
            found.append(Problem(rest.name, None, None, str(refusal)))
            count += 1
    raise Problems(found, count)
