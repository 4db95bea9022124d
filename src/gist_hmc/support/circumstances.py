"""What befell the work of this process: time limits, passing faults, and what it ran and read.

A job of the workflow keeps these in its record, as they decide whether it should be tried again.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Circumstances:
    """What has happened so far.

    Attributes:
        share_of_time: the most that any work used of its limit. It is infinite if time ran out.
        fault: a failure that was kept as a result, and that another try might not meet.
        imported: the files that child processes imported.
        read: the state of each thing that a user's code has read, by its name.
        tell_parent: in a child process, passes on such a state at once, as it may be killed.
    """

    share_of_time: float = 0.0
    fault: str = ""
    imported: set[str] = field(default_factory=set)
    read: dict[str, str | None] = field(default_factory=dict)
    tell_parent: Callable[[dict[str, str | None]], None] | None = None

    def note_read(self, name: str, state: str | None) -> None:
        self.read.setdefault(name, state)
        if self.tell_parent:
            self.tell_parent({name: state})

    def took(self, seconds: float, limit: float) -> None:
        self.share_of_time = max(self.share_of_time, min(1.0, seconds / limit))

    def ran_out_of_time(self) -> None:
        self.share_of_time = math.inf

    def include(self, childs: "Circumstances") -> None:
        self.share_of_time = max(self.share_of_time, childs.share_of_time)
        self.fault = self.fault or childs.fault

    def seconds_needed(self, limit: float) -> float | None:
        """A limit under which the work would have ended as it did; None if time cut it short."""
        return self.share_of_time * limit if self.share_of_time < math.inf else None


circumstances = Circumstances()
