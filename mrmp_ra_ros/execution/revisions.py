"""Tells the coordinator what has changed, and knows what it is driving."""

from itertools import islice

from mrmp_ra_ros.execution.commitment import Commitment, MarkOf
from mrmp_ra_ros.execution.messages import FROM_NOTHING, Report, Restrictions, Revision
from mrmp_ra_ros.execution.waits import merged

MOST_UNANSWERED = 100  # revisions that are remembered; with more, no coordinator is answering


class Revisions:
    """Each carries all changes since the last one that is known to be in force. Without such a one it is whole."""

    def __init__(self, session: int, frame: str) -> None:
        self.last: Revision | None = None
        self._session = session
        self._frame = frame
        self._sent: dict[int, Commitment] = {}  # by number, from the one in force on
        self._in_force = 0
        self._given_up = 0  # no edits lead on from the revisions up to this number

    @property
    def is_acknowledged(self) -> bool:
        return self.last is not None and self._in_force == self.last.number

    @property
    def in_force(self) -> Commitment | None:
        return self._sent.get(self._in_force)

    @property
    def known_version(self) -> float:
        """No revision needs the single edits up to this version any more."""
        base = self._base()
        return base.version if base else float("inf")

    def begin_anew(self) -> None:
        """The commitment has changed by other means than edits."""
        self._given_up = self.last.number if self.last else 0

    def observe(self, report: Report) -> bool:
        """Returns whether a later revision than before is in force."""
        before, self._in_force = self._in_force, report.revision if report.planner == self._session else 0
        if self._in_force > before:
            self._sent = {number: sent for number, sent in self._sent.items() if number >= self._in_force}
        return self._in_force > before

    def next(self, commitment: Commitment, progress: MarkOf, restrictions: Restrictions) -> Revision:
        """It is the same object for as long as nothing changes."""
        last, base = self.last, self._base()
        is_same = last and self._sent.get(last.number) is commitment and last.restrictions == restrictions
        if last and is_same and last.base <= self._in_force:
            return last
        if base and not commitment.has_edits_since(base.version):
            base = None
        known = base or Commitment(commitment.sequential)
        edits = commitment.edits_since(base.version) if base else commitment.edits
        routes = {name: route for name, route in commitment.routes.items() if known.routes.get(name) is not route}
        number = last.number + 1 if last else 1
        self.last = Revision(
            session=self._session,
            number=number,
            base=self._in_force if base else FROM_NOTHING,
            frame=self._frame,
            models=dict(islice(commitment.models.items(), len(known.models), None)),
            routes=routes,
            progress={name: progress(name) for name in routes},
            edit=merged(edits, len(commitment.models)),
            restrictions=restrictions,
        )
        self._sent[number] = commitment
        if len(self._sent) > MOST_UNANSWERED:
            del self._sent[min(sent for sent in self._sent if sent != self._in_force)]
        return self.last

    def _base(self) -> Commitment | None:
        return self.in_force if self._in_force > self._given_up else None
