"""What the adapter must know of a solver, beyond what Pyomo's interface evens out."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from pcbplan.solvers.declaration import Declaration
from pcbplan.solvers.judging.hazards import Hazards


class Reader:
    """Finds the bounds and the verdict of one run, which always minimizes. This one finds none."""

    def __init__(self, integer: bool) -> None:
        self.integer = integer

    def read(self, line: str) -> Iterator[object]:
        """The events in a line of the log."""
        yield from ()

    def conclude(self, results: Any, stopped: bool) -> Iterator[object]:
        """The closing events, given Pyomo's results and whether the solver was told to stop."""
        yield from ()


@dataclass(frozen=True, kw_only=True)
class Dialect(Declaration):
    """The defaults describe a solver of which nothing is known."""

    worker: str = f"{__package__}.worker"
    hazards: Hazards = field(default_factory=Hazards)
    plugin: str  # its name in Pyomo's SolverFactory
    reader: type[Reader] = Reader

    # The names of its options, and the values that a proof to a millionth needs.
    seconds: str | None = None
    gap: str | None = None
    threads: str | None = None
    usual_threads: int | None = None  # not passed, since some builds lack the option
    seed: str | None = None
    presets: Mapping[str, object] = field(default_factory=dict)
    switches: tuple[object, object] = (0, 1)  # off and on; None leaves the option out
    checks_options: bool = False  # whether a wrong one makes it fail or complain
    whole_seconds: bool = False

    interruptible: bool = True  # whether SIGINT makes it hand over its point
    interrupt: Callable[[Any], None] | None = None  # given the plugin; in place of SIGINT
    start: Literal["incumbent", "values"] | None = None  # by `warmstart=True`, or in the file

    # Patterns in its log or its errors.
    complaint: str | None = None
    start_taken: str | None = None
    start_refused: str | None = None
    too_large: str | None = None
