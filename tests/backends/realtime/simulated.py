"""Simulated time, and the control process's own rules run in the test's process on that time."""

import json
import os
from threading import Condition

import pytest

from avgym._cli import stopping
from avgym.backends.realtime import clock
from avgym.backends.realtime.capture import Capture
from avgym.backends.realtime.control import arbiter, focus_monitor, launch, process
from avgym.backends.realtime.control.messages import ControlSpec
from avgym.errors import AvgymError

LONGEST_TEST_S = 300.0


class SimulatedTime:
    """It passes only in `sleep`, which runs whatever falls due meanwhile."""

    def __init__(self, patch, longest_s=LONGEST_TEST_S):
        self._now_s, self._due_s, self._longest_s = 0.0, {}, longest_s
        for name in ("now", "sleep", "wait"):
            patch.setattr(clock, name, getattr(self, name))

    def now(self):
        return self._now_s

    def sleep(self, duration_s):
        end_s = self._now_s + duration_s
        if end_s > self._longest_s:
            pytest.fail("What the test waits for never happened.")
        while self._due_s and min(self._due_s.values()) <= end_s:
            period_s, call = timer = min(self._due_s, key=self._due_s.get)
            self._now_s = self._due_s[timer]
            self._due_s[timer] += period_s
            call()
        self._now_s = end_s

    def wait(self, duration_s):
        self.sleep(duration_s)
        stopping.wait(0)

    def every(self, period_s, call):
        self._due_s[period_s, call] = self._now_s + period_s

    def after(self, duration_s):
        """A condition that holds once this long has passed."""
        end_s = self._now_s + duration_s
        return lambda: self._now_s >= end_s

    def meanwhile(self, script):
        """Run a generator beside the product. It yields each condition that it waits for.

        What is returned says whether the script has ended.
        """
        condition = next(script)

        def go_on():
            nonlocal condition
            if condition and condition():
                condition = next(script, None)

        self.every(0.01, go_on)
        return lambda: condition is None


def control_in_process(patch, time):
    """A `Controller` then reaches a real `Arbiter`, with no process, socket or thread between."""
    arbiters = {}

    class SimulatedCondition(Condition):
        def wait_for(self, predicate, timeout):
            is_over = time.after(timeout)
            while not (predicate() or is_over()):
                time.sleep(0.005)
            return predicate()

    class FocusMonitor(focus_monitor.FocusMonitor):
        def start(self):
            time.every(focus_monitor.POLL_EVERY_S, lambda: self._closed or self.poll())

        def refresh(self, timeout_s):
            self.poll()
            return True

    def start(spec):
        shared = arbiters[spec.axes] = arbiter.Arbiter(spec.open_axes(), None)
        shared.changed = SimulatedCondition()

    patch.setattr(arbiter, "FocusMonitor", FocusMonitor)
    patch.setattr(launch, "_start", start)
    patch.setattr(
        launch, "_try_connect", lambda s: Link(arbiters[s.axes]) if s.axes in arbiters else None
    )
    # A grab takes no simulated time, so it is never late, however long it really takes.
    fresh = Capture.fresh
    patch.setattr(Capture, "fresh", lambda capture, _: fresh(capture, LONGEST_TEST_S))


class Link:
    """The socket to the control process."""

    def __init__(self, shared):
        self._arbiter, self._driver = shared, None

    def send(self, packet):
        request, reply = json.loads(packet), {}
        try:
            if self._driver:
                reply = process._handle(self._driver, request)
            else:
                spec = ControlSpec(**request["spec"])
                self._driver = arbiter.Driver(self._arbiter, spec, os.getpid())
                process._check_display(self._driver)
        except AvgymError as error:
            reply = process._failure(error)
        self._reply = json.dumps({"id": request["id"], **reply})

    def receive(self, _timeout_s):
        return self._reply

    def close(self):
        if self._driver:
            self._driver.close()
