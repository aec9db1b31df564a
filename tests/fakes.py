"""Made-up executors and screens."""

import io
import pickle
from concurrent.futures import Executor, Future


class Minimal:
    """Has only `submit`, `result` and `cancel`, and runs a pickled task when its result is wanted."""

    def __init__(self, before_task=lambda: None):
        self.before_task, self.open, self.most_open, self.sizes = before_task, set(), 0, []

    def submit(self, *call):
        future = MinimalFuture(self, pickle.dumps(call))
        self.open.add(future)
        self.most_open = max(self.most_open, len(self.open))
        self.sizes.append(len(future.call))
        return future


class MinimalFuture:
    def __init__(self, executor, call):
        self.executor, self.call = executor, call

    def result(self):
        self.cancel()
        self.executor.before_task()
        function, *arguments = pickle.loads(self.call)
        return pickle.loads(pickle.dumps(function(*arguments)))

    def cancel(self):
        self.executor.open.discard(self)


class Pickling(Executor):
    """Runs each task at once, with all that a process pool would do to its arguments and result."""

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function(*pickle.loads(pickle.dumps(arguments))))))
        return future


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"
