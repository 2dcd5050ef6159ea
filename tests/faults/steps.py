"""The two ways in which work is done: as a job for the workers, or as an operator's command."""

import io
import multiprocessing
from contextlib import contextmanager
from itertools import count

from django.core.management import call_command
from django.db import connection

# A command sends its own emails only when there are no workers, so those writes are not counted.
EMAILED = 'UPDATE "auctions_message"'


def run_command(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=io.StringIO())
    return output.getvalue()


class Queued:
    def __init__(self, kind, **arguments):
        self.kind, self.arguments = kind, arguments

    def measure(self):
        """Run the job here, and give the seconds that it took."""
        job = self.kind.run(**self.arguments)
        return (job.finished_at - job.started_at).total_seconds()

    def submit(self):
        return self.kind.submit(**self.arguments).pk


class Command:
    def __init__(self, *arguments):
        self.arguments = arguments

    def run(self):
        run_command(*self.arguments)

    def measure(self):
        """Run the command here, and give the number of statements with which it wrote."""
        writes = []
        with _after_each_write(writes.append):
            self.run()
        return len(writes)

    @contextmanager
    def stopped_after(self, writes):
        """Run the command in a process of its own, and give that process once it has so written.

        It goes on at the end of the block, if it still can.
        """
        forking = multiprocessing.get_context("fork")
        ours, theirs = forking.Pipe()

        def pause(number):
            if number == writes:
                theirs.send("stopped")
                theirs.recv()

        def run():
            with _after_each_write(pause):
                self.run()

        connection.close()
        process = forking.Process(target=run, daemon=True)
        process.start()
        multiprocessing.connection.wait([ours, process.sentinel])
        assert ours.poll(), f"{self.arguments} ended before its write number {writes}"
        yield process
        ours.send("go on")
        process.join()


def _after_each_write(then):
    numbers = count(1)

    def execute(statement, sql, *others):
        result = statement(sql, *others)
        text = str(sql).lstrip()
        if text.startswith(("INSERT", "UPDATE", "DELETE")) and not text.startswith(EMAILED):
            then(next(numbers))
        return result

    return connection.execute_wrapper(execute)
