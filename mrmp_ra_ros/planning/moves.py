"""One move of one robot, against the places where everyone else will rest."""

from mrmp_ra_ros.planning.batch import Batch
from mrmp_ra_ros.planning.concurrent.search import TurnSearch
from mrmp_ra_ros.planning.paper.giving_way import commit_turn, turn_for
from mrmp_ra_ros.planning.paper.turn import Blocked
from mrmp_ra_ros.planning.steps_aside import with_steps_aside
from mrmp_ra_ros.planning.tight.back_out import back_out
from mrmp_ra_ros.planning.timeline import Motion


class TurnMaker:
    def __init__(self, batch: Batch, search: TurnSearch | None) -> None:
        self.batch = batch
        self.papers_turns = 0
        self._search = search

    def move(self, name: str, goal: complex) -> Blocked | None:
        """Append a searched turn, if there is a search and it finds one. Else append the paper's turn."""
        batch = self.batch
        if cornered := back_out(batch, name):
            return cornered
        if self._search and (track := self._search.track_for(name, goal, thorough=True)):
            batch.commit(Motion(name, track))
            return None
        turn = turn_for(batch, name, goal)
        if isinstance(turn, Blocked):
            return turn
        commit_turn(batch, with_steps_aside(batch, turn) if batch.displace else turn)
        self.papers_turns += 1
        return None
