"""Finds the records at fault that have been mended, and rebuilds them for the next report."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from functools import cached_property

import numpy as np
from django.db.models import F

from clearing.models import Event, Termination
from reporting.models import Correction, DailyReport, Fault
from reporting.readers.trade_reports.collateral import collateral_of, stored_balances
from reporting.readers.trade_reports.faults import open_faults
from reporting.readers.trade_reports.lifecycle import transaction_pages
from reporting.readers.trade_reports.submission import Submission
from reporting.readers.trade_reports.valuations import valuations_of
from reporting.rules.report_checks.findings import (
    Batch,
    Cause,
    Finding,
    Listed,
    findings_in,
    listed_in,
)
from reporting.rules.report_checks.rule_sets import OPENING_FIRST
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.originals import original_swaps
from reporting.rules.trade_reports.records import Action, Repository, Section

# The order in which a repository can take one contract's records. Any other action comes last.
_TURNS = {"NEWT": 0, "TERM": 1, "CORR": 2, "EROR": 3, "REVI": 4}


class Resending:
    """The part of a submission that is made of records going again.

    Once `pages` has run, `findings` takes the place of the faults in `replaced`, and `sent` has the
    records that went.
    """

    def __init__(self, submission: Submission) -> None:
        self._submission = submission
        self.replaced: list[int] = []
        self.findings: list[Finding] = []
        self.sent: dict[Batch, Listed] = defaultdict(dict)

    def pages(self) -> Iterator[tuple[Repository, Records]]:
        """Yield the records that now break no rule, each contract's in their proper order."""
        batches = defaultdict(list)
        firsts = {"first_key": F("record_keys__0"), "first_cents": F("record_cents__0")}
        for fault in open_faults().filter(count__gt=0).annotate(**firsts).order_by("pk"):
            batches[fault.batch].append(fault)
        for batch in sorted(batches, key=_turn):
            for records in self._rebuilt(batch, self._worth_trying(batch, batches[batch])):
                if passed := self._passing(batch, records):
                    yield Repository(batch.repository), passed

    def followers(self, new: Sequence[Finding]) -> Iterator[Finding]:
        """Yield the submission's endings and corrections of contracts whose NEWT is at fault.

        `new` is what the submission's own records are at fault for. A repository will refuse these
        too, so they must go again after the NEWT.
        """
        submission = self._submission
        for repository in Repository:
            if not (unopened := self._unopened(repository, new)):
                continue
            corrections = [c for c in self._corrections(repository) if not c.valuation_date]
            followers = defaultdict(list)
            for contract, action in [
                *self._endings,
                *((c.contract_id, c.action) for c in corrections),
            ]:
                if contract in unopened and action != Action.NEW:
                    followers[action].append(contract)
            for action, contracts in followers.items():
                batch = Batch(repository, Section.EVENTS, action, str(submission.day))
                cause = Cause(OPENING_FIRST[repository].number)
                yield Finding(batch, cause, dict.fromkeys(contracts, 0))

    @cached_property
    def _endings(self) -> list[tuple[int, str]]:
        ended = Termination.objects.filter(event__pk__range=self._submission.span)
        rows = ended.exclude(event__kind=Event.Kind.MATURITY).values_list("contract", "event__kind")
        return [(pk, "EROR" if kind == Event.Kind.CANCELLATION else "TERM") for pk, kind in rows]

    def _worth_trying(self, batch: Batch, faults: Sequence[Fault]) -> Listed:
        """Take a batch's records off the list, but for those that are sure to fail again."""
        failing = self._still_failing(batch, faults)
        staying = {fault.pk for fault in faults if fault.is_held or fault.cause in failing}
        corrections = self._corrections(batch.repository) if _is_of_contracts(batch) else []
        if len(staying) == len(faults) and not corrections:
            return {}
        # A correction may have mended one contract alone. One of this action goes by itself.
        corrected = {correction.contract_id for correction in corrections}
        superseded = {c.contract_id for c in corrections if _is_in(batch, c)}
        trying: Listed = {}
        blocked: set[int] = set()
        for fault in Fault.objects.filter(pk__in=[fault.pk for fault in faults]):
            listed = _without(fault.listed, superseded)
            trying |= listed
            if fault.pk in staying:
                listed = _without(listed, corrected)
                blocked |= listed.keys()
            if not fault.is_held:
                self.replaced.append(fault.pk)
                self.findings.append(
                    Finding(batch, fault.cause, listed if fault.pk in staying else {})
                )
        trying = _without(trying, blocked)
        if _is_of_contracts(batch) and batch.action != Action.NEW:
            unopened = self._unopened(batch.repository)
            waiting = {key: trying.pop(key) for key in trying.keys() & unopened}
            self.findings.append(
                Finding(batch, Cause(OPENING_FIRST[batch.repository].number), waiting)
            )
        return trying

    def _still_failing(self, batch: Batch, faults: Sequence[Fault]) -> set[Cause]:
        """One record speaks for all that share its cause, where that is in standing data."""
        specimens = {
            fault.first_key: fault.first_cents or 0  # type: ignore[attr-defined]
            for fault in faults
            if fault.subject
        }
        return {
            finding.cause
            for records in self._rebuilt(batch, specimens)
            for finding in self._submission.findings(Repository(batch.repository), records)
            if finding.cause.subject
        }

    def _passing(self, batch: Batch, records: Records) -> Records:
        broken = list(self._submission.broken(Repository(batch.repository), records))
        self.findings += findings_in(records, broken, batch.repository, batch.date)
        passed = records.only(~np.any([mask for _, mask in broken], axis=0)) if broken else records
        self.sent[batch].update(listed_in(passed))
        return passed

    def _unopened(self, repository: str, new: Sequence[Finding] = ()) -> set[int]:
        """The contracts whose NEWT is at fault."""
        stored = Fault.objects.filter(repository=repository, action=Action.NEW)
        lists = list(stored.exclude(pk__in=self.replaced).values_list("record_keys", flat=True))
        for batch, _, listed in [*self.findings, *new]:
            if (batch.repository, batch.action) == (repository, Action.NEW):
                lists.append(listed)
        return set().union(*lists)

    def _corrections(self, repository: str) -> list[Correction]:
        return [c for c in self._submission.corrections if c.repository == repository]

    def _rebuilt(self, batch: Batch, listed: Listed) -> Iterator[Records]:
        if not listed:
            return
        submission, repository = self._submission, Repository(batch.repository)
        day, directory = date.fromisoformat(batch.date), submission.directory
        if batch.section == Section.COLLATERAL:
            report = DailyReport.objects.get(date=day)
            balances = {k: held for k, held in stored_balances(report).items() if k in listed}
            yield collateral_of(day, report.written_at, balances, directory)
        elif batch.section == Section.VALUATIONS:
            for records in valuations_of(listed, day, submission.at, directory):
                yield submission.amended(records)[repository]
        elif batch.section == Section.ORIGINALS:
            for records in transaction_pages(list(listed), directory):
                yield original_swaps(submission.amended(records)[repository])
        else:
            yield from self._events(batch, list(listed))

    def _events(self, batch: Batch, contracts: Sequence[int]) -> Iterator[Records]:
        submission, repository = self._submission, Repository(batch.repository)
        latest: dict[int, Correction] = {}
        if batch.action not in (Action.NEW, Action.TERMINATE):
            like = Correction.objects.filter(repository=repository, action=batch.action)
            sent = like.filter(contract__in=contracts).exclude(report=None).order_by("pk")
            latest = {correction.contract_id: correction for correction in sent}
        for page in submission.out_of_turn(list(latest.values())):
            yield page[repository]
        for records in transaction_pages(
            [c for c in contracts if c not in latest], submission.directory
        ):
            yield submission.amended(records.only(records.columns["action"] == batch.action))[
                repository
            ]


def _turn(batch: Batch) -> tuple[int, str]:
    return _TURNS.get(batch.action, len(_TURNS)), batch.date


def _is_of_contracts(batch: Batch) -> bool:
    return batch.section in (Section.EVENTS, Section.VALUATIONS)


def _is_in(batch: Batch, correction: Correction) -> bool:
    day = correction.valuation_date
    return correction.action == batch.action and (day is None or str(day) == batch.date)


def _without(listed: Listed, keys: Collection[int]) -> Listed:
    return {key: cents for key, cents in listed.items() if key not in keys} if keys else listed
