"""The process in which a user's Python function runs: `python_host.py FILE FUNCTION REQUESTS REPLIES`.

Requests and replies are lines of JSON on two pipes. On "load" the host forks a server, which imports
the model and answers points, each sent with its seed, its private folder and the outputs' names, or nulls,
and with the number of its case and, the first time, its values. If the server dies the host says how,
and waits for the next "load": a fork makes that far cheaper than a new interpreter.
"""

import importlib.machinery
import importlib.util
import json
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import chdir, nullcontext, suppress
from copy import deepcopy
from itertools import chain
from typing import Any

import numpy as np

# A script, unlike `python -m`, finds this package from the deck's folder even if it is not installed.
if __name__ == "__main__":
    sys.path.append(os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__)))))

from centroid_cli.models.callables import as_numbers, cause_of, needs, with_seed


class _Case(dict[str, Any]):
    """Vectors, tables and columns are arrays."""

    def __init__(self, values: dict[str, Any], faults: dict[str, str]) -> None:
        super().__init__(
            {name: np.array(each) if isinstance(each, list) else each for name, each in values.items()}
        )
        self._faults = faults

    def __missing__(self, name: str) -> Any:
        raise KeyError(self._faults.get(name) or f"case has no {name}, only {', '.join(self) or 'nothing'}")


def _reply(replies: int, kind: str, content: object) -> None:
    with suppress(BrokenPipeError):  # The solver is gone; the next read will end this process.
        os.write(replies, json.dumps([kind, content]).encode() + b"\n")


def _load(file: str, function: str) -> Callable[..., Any]:
    sys.path.insert(0, os.path.dirname(file))
    sys.argv = [file]
    name = os.path.splitext(os.path.basename(file))[0]
    if name in sys.modules:
        name = "centroid_model"
    loader = importlib.machinery.SourceFileLoader(name, file)
    spec = importlib.util.spec_from_file_location(name, file, loader=loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    found: Callable[..., Any] = getattr(module, function)
    if not callable(found):
        raise TypeError(f"{function} is not a function")
    return found


def _cause(error: BaseException, file: str) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    cause = cause_of(error).replace(os.path.dirname(file) + os.sep, "")
    return f"{cause} ({os.path.basename(file)}, line {lines[-1]})" if lines else cause


def _numbers(returned: Any, shapes: list[tuple[str, int | None]] | None) -> list[float]:
    """Of a dict, the named outputs in their order."""
    if not (shapes and isinstance(returned, Mapping)):
        return as_numbers(returned)
    numbers = []
    for name, size in shapes:
        if len(part := as_numbers(returned[name])) != (size or 1):
            raise ValueError(
                f"{name} has {len(part)} number(s), and outputs gives it {size or 1}; set its size"
            )
        numbers += part
    return numbers


def _serve(file: str, function: str, requests: Iterable[bytes], replies: int) -> None:
    """Answer each request with one reply. The first is "load", and so is the next if that fails."""
    cases: dict[int, _Case] = {}
    for line in requests:
        request, numbers = json.loads(line), None
        try:
            if isinstance(request, str):
                loaded = _load(file, function)
                evaluate, takes_case = with_seed(loaded), needs(loaded, "case")
                if takes_case and request == "load":
                    raise TypeError("a function that takes case must be defined in this file, with def")
            else:
                x, seed, folder, shapes, number, new, varied = request
                if new:
                    cases[number] = _Case(*json.loads(new))
                cases.setdefault(number, _Case({}, {})).update(varied)
                x = np.array(x, dtype=object if str in map(type, x) else float)
                with chdir(folder) if folder else nullcontext():
                    more = {"case": deepcopy(cases[number])} if takes_case else {}
                    numbers = _numbers(evaluate(x, seed, **more), shapes)
        except (Exception, SystemExit) as error:
            _reply(replies, "failed", _cause(error, file))
        else:
            _reply(replies, "done", numbers)


def main() -> None:
    file, function = sys.argv[1:3]
    descriptor, replies = map(int, sys.argv[3:5])
    for inherited in (descriptor, replies):
        os.set_inheritable(inherited, False)
    with open(descriptor, "rb") as requests:
        for line in requests:
            if not isinstance(json.loads(line), str):
                continue  # a point sent to a server that had just died
            server = os.fork()
            if server == 0:
                return _serve(file, function, chain([line], requests), replies)
            _reply(replies, "ended", os.waitstatus_to_exitcode(os.waitpid(server, 0)[1]))
    return None


if __name__ == "__main__":
    main()
