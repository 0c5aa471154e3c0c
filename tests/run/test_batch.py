"""Scheduling, on simulated workers whose tasks take as long as their items say."""

from exactmt.errors import SolverError
from exactmt.run.workers.batch import BACKLOG, LOOKAHEAD, Batch, Work
from exactmt.run.workers.tasks import attempt


class SimulatedWorkers:
    def __init__(self, size):
        self.size, self.clock, self.running, self.started = size, 0, [], []

    def capacity(self):
        return self.size

    def has_room(self):
        return len(self.running) < self.size

    def submit(self, task):
        self.started.append(task.item)
        self.running.append((self.clock + task.item, task))

    def collect(self, timeout):
        if not timeout or not self.running:
            return []
        first = min(self.running, key=lambda entry: entry[0])
        self.running.remove(first)
        self.clock, task = first
        return [(task, attempt(task.function, None, task.item))]


def run(items, workers, function=lambda model, item: item, **hooks):
    return Batch(Work(function, float, **hooks), items, workers).results(lambda finished: None)


def test_a_long_last_item_does_not_leave_the_other_worker_idle():
    items, workers = [1] * 110 + [20], SimulatedWorkers(2)
    assert list(run(items, workers)) == items
    assert workers.clock == sum(items) / 2


def test_far_from_the_end_results_stream_in_input_order():
    workers = SimulatedWorkers(2)
    assert next(run(range(1, 1000), workers)) == 1
    assert workers.started == [1, 2, 3]


def test_reading_ahead_is_bounded_even_behind_a_slow_item():
    for first, bound in ((1, 2 * LOOKAHEAD + 3), (10**9, 2 * BACKLOG)):
        items = iter([first] + [1] * 100_000)
        assert next(run(items, SimulatedWorkers(2))) == first
        assert 100_001 - len(list(items)) <= bound


def test_results_are_kept_as_they_finish_and_not_in_their_turn():
    kept = []
    assert next(run([50, 1, 2], SimulatedWorkers(2), keep=kept.append)) == 50
    assert kept == [2, 1, 50]


def test_known_results_need_no_worker_and_no_kernels():
    workers, prepared = SimulatedWorkers(2), []
    hooks = {"recall": {1: "one", 2: "two"}.get, "prepare": lambda: prepared.append(True)}
    assert list(run([2, 1], workers, **hooks)) == ["two", "one"]
    assert (workers.started, prepared) == ([], [])
    assert list(run([3, 1, 4], workers, **hooks)) == [3, "one", 4]
    assert (sorted(workers.started), prepared) == ([3, 4], [True])


def test_a_crashed_solver_is_rescued_in_place():
    def solve(model, item):
        if item == 2:
            raise SolverError("crashed")
        return item

    def rescue(model, item, reason):
        return f"{item} {reason}"

    assert list(run([1, 2, 3], SimulatedWorkers(2), solve, rescue=rescue)) == [1, "2 crashed", 3]
