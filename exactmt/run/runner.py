"""Runs many sentences, on one core, on all of them or on a cluster."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from numbers import Integral
from typing import Any, Self, TypeVar

from exactmt.arguments import Sentence, expect, iter_sentences, refuse
from exactmt.errors import InputError
from exactmt.model.lm.density import is_dense
from exactmt.model.model import Model
from exactmt.results import Result, Score
from exactmt.run import sentence_jobs
from exactmt.run.workers.batch import Batch, Work
from exactmt.run.workers.inline import Inline
from exactmt.run.workers.standing import Reporting, ShowsSearches
from exactmt.run.workers.tasks import Workers
from exactmt.settings import BeamSettings, Limits, SearchSpace, SolveSettings

Item = TypeVar("Item")
Value = TypeVar("Value")

Progress = Callable[[str, int | None], AbstractContextManager[Callable[[int], None]]]
"""`progress(label, total)` opens a display and gives the function that sets its count."""

_LONG_SECONDS = 0.5


class Runner:
    """Runs a function of the model over many items, and gives the results in input order.

    Use it in a `with` block: leaving the block ends every worker at once.

    Args:
        model: What each job is given.
        jobs: The number of worker processes. A single job runs in this process.
        cluster: The address of a Dask scheduler, in place of `jobs`.
        store: Whether `solve` keeps its proofs between runs.
        progress: Makes a display from a label and a total.
        isolate: Whether a single job gets a process too, so that Ctrl-C can stop a kernel and a run
            outlives a solver's crash.
    """

    def __init__(
        self,
        model: Model,
        *,
        jobs: int = 1,
        cluster: str | None = None,
        store: bool = True,
        progress: Progress | None = None,
        isolate: bool = False,
    ) -> None:
        if isinstance(model, str | os.PathLike):  # `map` hands on any other object as it is.
            expect(model=(model, Model))
        if not isinstance(jobs, int | Integral):
            refuse("jobs", jobs, "give a whole number")
        if not isinstance(cluster, str | None):
            refuse("cluster", cluster, "give the scheduler's address, such as tcp://127.0.0.1:8786")
        if progress and not callable(progress):
            refuse("progress", progress, "give a function of a label and a total, or leave it out")
        if jobs < 1:
            raise InputError(f"the number of jobs is {jobs}; give 1 or more")
        self.model = model
        self._jobs = jobs
        self._cluster = cluster
        self._store = store
        self._progress = progress or None
        self._isolate = isolate
        self._workers: Workers | None = None
        self._batch: Batch | None = None
        self._closed = False
        self._warm: set[str] = set()
        self._display = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed = True
        workers, self._workers = self._workers, None
        with self._display:
            if workers is not None:
                workers.close()

    def map(
        self,
        function: Callable[[Model, Item], Value],
        items: Iterable[Item],
        label: str = "Working",
        *,
        kernels: Iterable[str] = (),
    ) -> Iterator[Value]:
        """`function(model, item)` for each item. `function` and the items must be picklable.

        `kernels` names the jobs of `decoding.warm_up` that `function` needs. An item whose
        worker dies runs once more; a second death raises `WorkerError`.
        """
        if not callable(function):
            refuse("function", function, "give a function of the model and an item")
        work = Work(function, _text_length, prepare=partial(self._warm_up, *kernels))
        return self._run(work, items, label)

    def solve(
        self,
        sources: Iterable[Sentence],
        space: SearchSpace = SearchSpace(),
        settings: SolveSettings = SolveSettings(),
        limits: Limits = Limits(),
        *,
        cross_check: bool = False,
    ) -> Iterator[Result]:
        """The optimum of each sentence, in order: a `StoredResult` if it was proven before.

        Where the solver crashes, the result is the beam's translation, marked `feasible`.

        Args:
            sources: The sentences. They are read as they are needed.
            space: Which derivations exist. Default: the model's own.
            settings: As for `exactmt.solve`.
            limits: The time and memory for each sentence. Default: a worker's share of the memory.
            cross_check: Whether only the default solver's own stored proofs count for it, and not
                those of any solver.
        """
        sources = _sentences("sources", sources)
        self._expect(space, settings=(settings, SolveSettings))
        limits = self.share(limits, sources)
        given: dict[str, Any] = {"space": space, "settings": settings, "limits": limits}
        work = Work(
            Reporting(sentence_jobs.solve, **given),
            _text_length,
            rescue=partial(sentence_jobs.solve_after_crash, **given),
            prepare=partial(self._warm_up, sentence_jobs.solve_kernels(settings)),
        )
        if self._store:
            # The store loads the search, which `verify` may not.
            from exactmt.run.store.result_store import Store

            store = Store.of(self.model, space, settings, cross_check)
            work = replace(work, recall=store.get, keep=store.put)
        return self._run(work, sources, "Solving")

    def beam(
        self,
        sources: Iterable[Sentence],
        space: SearchSpace = SearchSpace(),
        settings: BeamSettings = BeamSettings(),
        limits: Limits = Limits(),
    ) -> Iterator[Result]:
        """A stack decoder's translation of each sentence, in order.

        Args:
            sources: The sentences. They are read as they are needed.
            space: Which derivations exist. Default: the model's own.
            settings: As for `exactmt.beam`.
            limits: The time and memory for each sentence. Default: a worker's share of the memory.
        """
        sources = _sentences("sources", sources)
        self._expect(space, settings=(settings, BeamSettings))
        limits = self.share(limits, sources)
        function = partial(sentence_jobs.beam, space=space, settings=settings, limits=limits)
        return self.map(function, sources, "Decoding", kernels=["beam"])

    def score(
        self,
        sources: Iterable[Sentence],
        translations: Iterable[Sentence],
        space: SearchSpace = SearchSpace(),
        limits: Limits = Limits(),
    ) -> Iterator[Score]:
        """The model's view of each translation, in order.

        Args:
            sources: The sentences. They are read as they are needed.
            translations: One for each sentence.
            space: Which derivations exist. Default: the model's own.
            limits: The time and memory for each sentence. Default: a worker's share of the memory.
        """
        sources = _sentences("sources", sources)
        self._expect(space)
        function = partial(sentence_jobs.score, space=space, limits=self.share(limits, sources))
        pairs: Iterable[tuple[str, str]] = _pairs(
            sources, iter_sentences("translations", translations)
        )
        if isinstance(sources, Sized):
            pairs = list(pairs)  # For the progress bar's total.
        return self.map(function, pairs, "Scoring", kernels=["score"])

    def best_so_far(self) -> list[tuple[int, Result]]:
        """After an interrupted `solve`: what it had found and not yet given, by index in `sources`.

        A search that was under way in a worker process gives a `feasible` result.
        """
        return [] if self._batch is None else list(self._batch.best_so_far())

    def share(self, limits: Limits, items: Iterable[object]) -> Limits:
        """`limits`, with one worker's share of the memory if it sets no memory limit."""
        expect(limits=(limits, Limits))
        if limits.gigabytes is not None:
            return limits
        tasks = len(items) if isinstance(items, Sized) else sys.maxsize
        return replace(limits, gigabytes=self._started().gigabytes_each(tasks))

    def _expect(self, space: SearchSpace, **others: tuple[object, type]) -> None:
        expect(model=(self.model, Model), space=(space, SearchSpace), **others)

    def _run(self, work: Work, items: Iterable[Any], label: str) -> Iterator[Any]:
        workers = self._started()
        total = len(items) if isinstance(items, Sized) else None
        self._display.close()  # A terminal has room for one bar: the newest.
        with ExitStack() as display:
            self._display = display
            report: Callable[[int], None] = _ignore
            if self._progress is not None:
                report = display.enter_context(self._progress(label, total))
            batch = self._batch = Batch(work, items, workers)
            if isinstance(report, ShowsSearches):
                report = partial(_report_with_searches, report, batch)
            for number, value in enumerate(batch.results(report), 1):
                if number == total:
                    display.close()  # A caller that counts its items never asks for more.
                yield value
                self._check_open()

    def _check_open(self) -> None:
        if self._closed:
            raise RuntimeError("the Runner is closed; read its results inside the `with` block")

    def _started(self) -> Workers:
        self._check_open()
        if self._workers is None:
            self._workers = self._new_workers()
        return self._workers

    def _new_workers(self) -> Workers:
        if self._cluster is not None:
            from exactmt.run.workers.cluster import Cluster

            return Cluster(self.model, self._cluster)
        if self._jobs > 1 or self._isolate:
            from exactmt.run.workers.pool import Pool

            return Pool(self.model, self._jobs)
        return Inline(self.model)

    def _warm_up(self, *jobs: str) -> None:
        if set(jobs) - {"beam", "score"} and is_dense(self.model.lm.over([]), words=0):
            jobs = (*jobs, "lazy")
        for job in jobs:
            if job not in self._warm:
                self._started().prepare(partial(sentence_jobs.warm_up, job))
                self._warm.add(job)


def _sentences(name: str, values: Iterable[Sentence]) -> Iterable[str]:
    """A list stays one, for the progress bar's total. A stream is read as the work goes on."""
    sentences = iter_sentences(name, values)
    return list(sentences) if isinstance(values, Sized) else sentences


def _pairs(sources: Iterable[str], translations: Iterable[str]) -> Iterator[tuple[str, str]]:
    for source, translation in zip_longest(sources, translations):
        if source is None or translation is None:
            raise InputError(
                f"there are {'more' if source is None else 'fewer'} translations than sources; "
                "give one translation for each source"
            )
        yield source, translation


def _text_length(item: object) -> int:
    """A guess at an item's cost: the length of the text in it."""
    if isinstance(item, tuple):
        return sum(map(_text_length, item))
    return len(item) if isinstance(item, str) else 0


def _report_with_searches(display: Any, batch: Batch, finished: int) -> None:
    display.show_searches([each.result() for each in batch.standings(_LONG_SECONDS)])
    display(finished)


def _ignore(finished: int) -> None:
    pass
