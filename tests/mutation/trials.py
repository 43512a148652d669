"""Tries each mutant in a fork of one warm pytest process, on the tests that reach its statement."""

import gc
import os
import resource
import signal
import sys
import time
from collections import defaultdict
from pathlib import Path

import pytest

_BYTES = 4 << 30


class Trials:
    """A pytest plugin. It runs the tests as they are, and then calls `work` with itself."""

    def __init__(self, paths, work):
        self._paths, self._work = {str(Path(path).resolve()): path for path in paths}, work
        self._reached, self._seconds, self._is_fork = defaultdict(set), {}, False

    def pytest_runtestloop(self, session):
        self._tests = session.items
        for test in self._tests:
            self._trace(test)
        if session.testsfailed or not self._tests:
            return True
        # The first run has cached the expected values, so only a second shows what a test costs.
        for test in self._tests:
            start = time.process_time()
            _run(test)
            self._seconds[test] = time.process_time() - start
        gc.freeze()
        self._work(self)
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        if self._is_fork and call.excinfo:
            os._exit(1)

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self, report):
        return ("", "", "") if report.passed else None

    def _trace(self, test):
        def note(frame, event, _):
            if path := self._paths.get(frame.f_code.co_filename):
                self._reached[path, frame.f_lineno].add(test)
                self._reached[path, None].add(test)
                return note
            return None

        sys.settrace(note)
        _run(test)
        sys.settrace(None)

    def survives(self, path, source, lines=()):
        """Whether the tests pass with `source` for the file. A crash or an endless loop is a failure."""
        reached = set().union(*(self._reached[path, line] for line in lines or [None]))
        tests = sorted(reached if lines else self._tests, key=lambda test: (test not in reached, self._seconds[test]))
        # Outside the fork, so that a mutant which is not Python stops the run and is not counted as killed.
        code = compile(source, path, "exec")
        if child := os.fork():
            return os.waitpid(child, 0)[1] == 0
        try:
            self._is_fork = True
            signal.setitimer(signal.ITIMER_PROF, 1 + 5 * sum(map(self._seconds.get, tests)))
            resource.setrlimit(resource.RLIMIT_DATA, (_BYTES, _BYTES))
            _replace(sys.modules[path.removesuffix(".py").replace("/", ".")], code)
            for test in tests:
                _run(test)
            os._exit(0)
        finally:
            os._exit(1)


def _run(test):
    test.ihook.pytest_runtest_protocol(item=test, nextitem=None)


def _replace(module, code):
    """Run the code in the module, and pass what it defines on to the classes and modules that use it."""
    old = dict(vars(module))
    exec(code, vars(module))
    changed = {name: value for name, value in vars(module).items() if name in old and old[name] is not value}
    for name in changed:
        for heir in old[name].__subclasses__() if isinstance(old[name], type) else ():
            if heir.__module__ != module.__name__:
                heir.__bases__ = tuple(changed[name] if base is old[name] else base for base in heir.__bases__)
    for other_name, other in list(sys.modules.items()):
        if other_name.partition(".")[0] in ("regions", "solvers", "queuebound", "tests"):
            names = vars(other)
            names.update({name: changed[name] for name in changed.keys() & names.keys() if names[name] is old[name]})
