"""The model, the sentences and the search space that a command's options describe."""

import inspect
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

from exactmt.cli.options import SharedOptions, check_stdin
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.machine import memory_share, usable_cores, usable_gigabytes
from exactmt.report.console import show_log
from exactmt.report.formats.json_output import signature
from exactmt.settings import Limits

if TYPE_CHECKING:
    from exactmt.model.model import Model
    from exactmt.model.moses.ini import MosesConfig
    from exactmt.report.terminal.output import Output
    from exactmt.run.runner import Runner


_FLAGS = {"input": "-i FILE", "tm": "-t FILE", "lm": "-l FILE"}


class Job:
    """Arguments are checked at once. Files are read when they are first needed."""

    def __init__(self, options: SharedOptions, whole_input: bool = True) -> None:
        self.options = options
        self.space = options.space()
        """As given: `model.resolve` fills in the model's defaults."""
        self.moses_ini = options.moses_ini
        self.raw = options.raw
        self.json = options.json
        self.quiet = options.quiet
        self.jobs = options.jobs or usable_cores()
        self._limits = options.limits()
        self._whole_input = whole_input

    def chosen_only(self) -> "Job":
        """This job, with a model that holds only the phrases of the chosen sentences."""
        return Job(self.options, whole_input=False)

    @cached_property
    def input(self) -> str | Path:
        if self._reads_stdin:
            return "-"
        return self._file("input") if self.options.input is None else self.options.input

    @property
    def _reads_stdin(self) -> bool:
        """As Moses does, if nothing names an input. No other model's sentences would fit."""
        given = self.options
        if given.input is None:
            return given.moses_ini is not None and given.data is None
        return given.input == "-"

    @cached_property
    def _moses(self) -> "MosesConfig | None":
        from exactmt.model.moses.ini import read_moses_ini

        if self.moses_ini is None:
            return None
        given, flags = self.options, " ".join(self.options.moses_flags or ())
        return read_moses_ini(self.moses_ini, table=given.table, lm=given.lm, flags=flags)

    @cached_property
    def all_sources(self) -> list[str]:
        from exactmt.corpus.sources import read_source_file

        given = self.options
        self.reserve_stdin(
            "a file of the model", given.table, given.lm, given.moses_ini, given.weights
        )
        try:
            return read_source_file(self.input, self._moses, self._table, raw=self.raw).sets[0]
        except InputError as error:
            if given.input is None and error.path == "standard input" and error.line is None:
                problem = f"{error.problem}; with -f, the input is stdin unless -i FILE names it"
                raise InputError(problem, error.path) from None
            raise

    @cached_property
    def numbers(self) -> list[int]:
        from exactmt.corpus.sources import check_length

        numbers = self.options.numbers(len(self.all_sources))
        check_length(self.all_sources, numbers, self.input)
        return numbers

    @cached_property
    def sources(self) -> list[str]:
        return [self.all_sources[number - 1] for number in self.numbers]

    @cached_property
    def ref(self) -> Path | None:
        """The folder's references, if the input is the folder's too."""
        from exactmt.model.folder import find_file

        is_folders = self.options.input is None and not self._reads_stdin
        return find_file(self._folder, "ref") if is_folders else None

    def references(self, paths: Sequence[str | Path], unit: str = "references") -> list[list[str]]:
        """Each set of references in these files, for the chosen sentences."""
        from exactmt.corpus.references import read_references

        self.reserve_stdin("the references", *paths)
        sources, numbers = self.all_sources, self.numbers
        return read_references(
            paths,
            len(sources),
            "the input",
            numbers=numbers,
            sources=sources,
            unit=unit,
            first=self.options.first,
            raw=self.raw,
        )

    @cached_property
    def limits(self) -> Limits:
        """Without a memory limit the workers share the machine. A cluster has its own memory."""
        if self._limits.gigabytes is not None or self.options.cluster is not None:
            return self._limits
        workers = max(1, min(self.jobs, len(self.numbers)))
        return replace(self._limits, gigabytes=memory_share(usable_gigabytes(), workers))

    @cached_property
    def model(self) -> "Model":
        from exactmt.corpus.sources import warn_about_unknown_words
        from exactmt.model.loading import load_model, load_moses

        options, chosen = self.options, self.sources
        needed = self.all_sources if self._whole_input else chosen
        if self._moses is not None:
            model = load_moses(self._moses, sentences=needed, weights=options.weights)
        else:
            table, lm = options.table or self._file("tm"), options.lm or self._file("lm")
            model = load_model(table, lm, sentences=needed, weights=options.weights)
        warn_about_unknown_words(model, chosen, self.input)
        return model

    @property
    def signature(self) -> str:
        return signature(self.model, self.space)

    def runner(self, model: "Model | None" = None) -> "Runner":
        from exactmt.report.terminal.progress import progress_bar
        from exactmt.run.runner import Runner

        return Runner(
            self.model if model is None else model,
            jobs=self.jobs,
            cluster=self.options.cluster,
            store=not self.options.no_cache,
            progress=progress_bar if sys.stderr.isatty() and not self.quiet else None,
            isolate=True,
        )

    def output(self) -> "Output":
        from exactmt.report.terminal.output import Output

        return Output(self.model, self.signature, self.json, self.quiet, self.options.verbose)

    def reserve_stdin(self, what: str, *files: object) -> None:
        """Refuses to read `what`, which is in these files, from stdin if another file is."""
        check_stdin(*files)
        if self._reads_stdin and "-" in map(str, files):
            fix = "name one as a file" if self.options.input else "give the input with -i FILE"
            raise InputError(f"stdin cannot hold both the input and {what}; {fix}")

    @cached_property
    def _folder(self) -> Path:
        """The data folder. It has to hold only the files that no option replaces."""
        from exactmt.model.folder import find_folder, sample_dir

        options, ini = self.options, self.moses_ini
        replaced = {"input": options.input, "tm": options.table or ini, "lm": options.lm or ini}
        needed = [name for name, other in replaced.items() if other is None]
        folder = find_folder(options.data, needed)
        is_sample = folder.resolve() == sample_dir().resolve()
        name = "the working folder" if folder == Path() else f"the data folder {folder}"
        name = "the bundled sample" if is_sample else name
        if is_sample and options.data is None and (options.table or options.lm):
            own, flags = " and ".join(needed), " and ".join(_FLAGS[name] for name in needed)
            log.warning(f"the {own} of the bundled sample may not fit your own files; add {flags}")
        elif len(needed) < len(replaced):
            log.info("Using the %s of %s.", " and ".join(needed), name)
        else:
            log.info("Using %s.", name)
        return folder

    def _table(self) -> Path:
        return self._moses.table if self._moses else Path(self.options.table or self._file("tm"))

    def _file(self, name: str) -> Path:
        from exactmt.model.folder import find_file

        return find_file(self._folder, name) or self._folder / name


def model_command(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a Typer command the shared options, as a `Job` in its first parameter.

    A parameter that is named like a field of `SharedOptions` (such as `k` or `reordering`)
    replaces that option, and the job then has the option's default.
    """
    own = list(inspect.signature(command, eval_str=True).parameters.values())[1:]
    shared = dict(inspect.signature(SharedOptions).parameters)
    for parameter in own:
        shared.pop(parameter.name, None)

    @wraps(command)
    def with_job(**arguments: Any) -> Any:
        options = SharedOptions(**{name: arguments.pop(name) for name in shared})
        show_log(options.quiet)
        return command(Job(options), **arguments)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]
    with_job.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_job.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_job
