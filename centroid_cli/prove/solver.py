"""One question to SCIP. It works on a thread, so that a signal is heard, and prints nothing."""

import os
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from math import inf, isfinite
from queue import SimpleQueue
from typing import Any, NamedTuple

from pyscipopt.scip import PY_SCIP_EVENTTYPE, PY_SCIP_PARAMSETTING

from centroid_cli.evaluation import Point
from centroid_cli.prove.terms import Term, Value, power_of_two
from centroid_cli.prove.translation import Translation
from centroid_cli.support import interrupts

_POINTS = 3  # of SCIP's best, that are tried
_INFINITE = 1e19
_GRACE = 2.0  # seconds, after which a thread that does not stop is left to itself
_alone = threading.Lock()  # SCIP's libraries are not safe on two threads.

Watch = Callable[[float], None]  # takes the bound


class Reply(NamedTuple):
    status: str  # SCIP's own word, or "error"
    bound: float
    points: list[Point]


class Question:
    """To minimize the `objective` within the constraints of the `numbers`, or within all of them."""

    def __init__(
        self, model: Translation, objective: Value, size: float = 1.0, numbers: Collection[int] | None = None
    ) -> None:
        self.model, self._unit, self._scip = model, power_of_two(min(size, max(size / 1e4, 1.0))), model.scip
        self.bound = -inf
        for number, (excess, is_equality) in enumerate(model.excesses):
            if numbers is None or number in numbers:
                model.hold(excess, is_equality=is_equality)
        scaled = model.times(objective, 1 / self._unit)
        if isinstance(scaled, Term) and (scaled.degree > 1 or scaled.least < 1e-6 or scaled.most > 1e12):
            height = model.helper(-inf, inf, scaled.at)
            model.hold(model.minus(scaled, height))
            scaled = height
        self._scip.setObjective(scaled.expr if isinstance(scaled, Term) else scaled)
        # Its search for symmetries can hang.
        self._scip.setParams({"misc/catchctrlc": False, "misc/usesymmetry": 0, "limits/maxsol": 10})
        self._scip.attachEventHandlerCallback(self._see_bound, [PY_SCIP_EVENTTYPE.DUALBOUNDIMPROVED])

    def begin_at_the_reference(self) -> None:
        if all(abs(value) < _INFINITE for _, value in self.model.start):
            solution = self._scip.createSol()
            for variable, value in self.model.start:
                self._scip.setSolVal(solution, variable, value)
            self._scip.addSol(solution)

    def only_below(self, height: float) -> None:
        self._scip.setObjlimit(height / self._unit)

    def near_enough(self, share: float) -> None:
        """It may stop once f is known to that share, or is below 0."""
        self._scip.setParams({"limits/gap": share, "limits/primal": -1e-3})

    def has_a_point_below(self, height: float) -> bool:
        return bool(self._scip.getNSols() and self._scip.getPrimalbound() * self._unit < height)

    def without_presolving(self) -> None:
        """Most of SCIP's known false claims begin there."""
        self._scip.setPresolve(PY_SCIP_PARAMSETTING.OFF)

    def ask(self, deadline: float, gap: float = 0.0, watch: Watch = lambda _: None, nodes: int = -1) -> Reply:
        """A second call goes on where the first has stopped."""
        scip, seconds = self._scip, deadline - time.monotonic()
        if seconds <= 0.0:
            return Reply("timelimit", self.bound, [])
        limits = {
            "time": min(scip.getSolvingTime() + seconds, 1e9),
            "absgap": gap / self._unit,
            "totalnodes": nodes,
        }
        scip.setParams({f"limits/{name}": value for name, value in limits.items()})
        if not self._solve(watch, deadline):
            return Reply("error", -inf, [])
        status, found = scip.getStatus(), scip.getSols()[:_POINTS]
        self._see_bound(scip, None)
        return Reply(status, self.bound, [x for x in map(self.model.point, found) if all(map(isfinite, x))])

    def _see_bound(self, scip: Any, _event: Any) -> None:
        bound = scip.getDualbound()
        self.bound = bound * self._unit if abs(bound) < _INFINITE else bound * inf

    def _solve(self, watch: Watch, deadline: float) -> bool:
        has_ended, has_succeeded, switch = threading.Event(), threading.Event(), interrupts.switch.get()

        def solve() -> None:
            with suppress(Exception):  # PySCIPOpt has no class of its own for numerical trouble.
                self._scip.optimizeNogil()
                has_succeeded.set()
            has_ended.set()

        with _alone, _Silence() as silence:
            with interrupts.held():
                _worker.begin(solve)
            try:
                while not has_ended.wait(interrupts.WAKE_SECONDS) and time.monotonic() < deadline + _GRACE:
                    if switch and switch.is_pulled:
                        raise KeyboardInterrupt
                    with silence.lifted():
                        watch(self.bound)
            finally:
                given_up_at = time.monotonic() + _GRACE
                while not has_ended.wait(0.01) and time.monotonic() < given_up_at:
                    with suppress(Exception):
                        self._scip.interruptSolve()
                if not has_ended.is_set():
                    _worker.leave()
        return has_succeeded.is_set()


class _Worker:
    """One thread serves all questions, since SCIP crashes once some 64 threads have called it."""

    def __init__(self) -> None:
        self._thread: threading.Thread | None = None

    def begin(self, task: Callable[[], None]) -> None:
        if not (self._thread and self._thread.is_alive()):  # None outlives a fork.
            self._tasks: SimpleQueue[Callable[[], None]] = SimpleQueue()
            self._thread = threading.Thread(target=self._serve, args=(self._tasks,), name="scip", daemon=True)
            self._thread.start()
        self._tasks.put(task)

    def leave(self) -> None:
        self._thread = None

    @staticmethod
    def _serve(tasks: SimpleQueue[Callable[[], None]]) -> None:
        while True:
            tasks.get()()


_worker = _Worker()


class _Silence(ExitStack):
    """SCIP's libraries write some complaints straight to the process's streams."""

    def __enter__(self) -> "_Silence":
        self._nowhere = self.enter_context(open(os.devnull, "wb")).fileno()
        self._own: dict[int, int] = {}
        for stream in (1, 2):
            with suppress(OSError), interrupts.held():
                self._own[stream] = own = os.dup(stream)
                self.callback(os.close, own)
                self.callback(os.dup2, own, stream)
                os.dup2(self._nowhere, stream)
        return self

    @contextmanager
    def lifted(self) -> Iterator[None]:
        """For the line of progress, which only a terminal gets."""
        if is_terminal := 2 in self._own and os.isatty(self._own[2]):
            os.dup2(self._own[2], 2)
        try:
            yield
        finally:
            if is_terminal:
                os.dup2(self._nowhere, 2)
