"""Shows a long compilation where the job's bar would be, so that it does not look like a hang."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from gpusim.compiler import activity
from gpusim.runtime.reduce.progress import Setting, shows_bar_unasked

QUIET_SECONDS = 2.0
REFRESH_SECONDS = 0.5


class CompileNotice:
    """A context for one job. Its compilations count together, since a sweep may have many short ones."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.seconds, self.is_compiling = setting, 0.0, False

    def __enter__(self) -> None:
        self._token = activity.watcher.set(self._compiling)

    def __exit__(self, *_: object) -> None:
        activity.watcher.reset(self._token)

    @contextmanager
    def _compiling(self) -> Iterator[None]:
        if self.is_compiling or not (self.setting is True or (self.setting is None and shows_bar_unasked())):
            yield
            return
        began, ended = time.monotonic() - self.seconds, threading.Event()
        thread = threading.Thread(target=_show, args=(began, ended), daemon=True)
        thread.start()
        self.is_compiling = True
        try:
            yield
        finally:
            ended.set()
            thread.join()
            self.seconds, self.is_compiling = time.monotonic() - began, False


def _show(began: float, ended: threading.Event) -> None:
    """It avoids tqdm, whose lock stays held by the caller's thread if Ctrl-C comes while a bar is drawn."""
    quiet = began + QUIET_SECONDS - time.monotonic()
    if quiet > 0 and ended.wait(quiet):
        return
    while True:
        text = f"compiling: {time.monotonic() - began:.0f} s"
        print(f"\r{text}", end="", file=sys.stderr, flush=True)
        if ended.wait(REFRESH_SECONDS):
            break
    print(f"\r{' ' * len(text)}\r", end="", file=sys.stderr, flush=True)
