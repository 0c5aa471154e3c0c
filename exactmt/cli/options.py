"""The options that every command on a model shares."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from exactmt.errors import InputError
from exactmt.settings import Limits, SearchSpace, Unknown

_MODEL, _SPACE, _RUN = "Model", "Search space", "Run"


def option(usage: str, help: str, panel: str | None = None) -> Any:
    """A Typer option, as in `-s --stack-size N`, whose help text states its own default."""
    flags = [word for word in usage.split() if word.startswith("-")]
    metavar = " ".join(usage.split()[len(flags) :])
    return typer.Option(
        *flags, metavar=metavar, help=help, rich_help_panel=panel, show_default=False
    )


def argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help, show_default=False)


def choice(flag: str, choices: object, help: str, panel: str | None = None) -> Any:
    """An option with the values of a Literal type. The settings classes check the value."""
    return option(f"{flag} {'|'.join(get_args(choices))}", help, panel)


JsonFlag = Annotated[bool, option("--json", "Print one JSON document.", _RUN)]
QuietFlag = Annotated[bool, option("-q --quiet", "Show only warnings and errors on stderr.", _RUN)]
RawFlag = Annotated[
    bool, option("--raw", "Take each line as its words: drop no id, score, mark or log line.")
]
SegmentationFlag = Annotated[
    bool, option("--segmentation", "Follow each phrase with its source words, as in |0-1|.")
]
Presolve = Annotated[
    str,
    option(
        "--presolve on|off",
        "Off takes the whole ILP, which suits short sentences and a small -k. Default: on.",
    ),
]


def check_stdin(*files: object) -> None:
    if list(map(str, files)).count("-") > 1:
        raise InputError("only one file can be read from stdin; name the others")


def is_on(flag: str, value: str) -> bool:
    if value not in ("on", "off"):
        raise InputError(f"{flag} is {value!r}; choose on or off")
    return value == "on"


@dataclass(frozen=True)
class SharedOptions:
    data: Annotated[
        Path | None,
        option(
            "-d --data DIR",
            "A folder with input, tm and lm. Default: ./data, else the bundled sample.",
            _MODEL,
        ),
    ] = None
    input: Annotated[
        str | None,
        option(
            "-i --input FILE",
            "Source text; - is stdin. Default: the folder's, or stdin with -f.",
            _MODEL,
        ),
    ] = None
    table: Annotated[
        Path | None, option("-t --tm --translation-model FILE", "The phrase table.", _MODEL)
    ] = None
    lm: Annotated[
        Path | None, option("-l --lm --language-model FILE", "The language model.", _MODEL)
    ] = None
    moses_ini: Annotated[
        Path | None,
        option("-f --moses-ini FILE", "A Moses model. -t and -l replace its files.", _MODEL),
    ] = None
    moses_flags: Annotated[
        list[str] | None,
        option(
            "--moses-flags FLAGS",
            'What Moses was given on its command line, such as "-dl 0 -drop-unknown".',
            _MODEL,
        ),
    ] = None
    weights: Annotated[
        Path | None, option("--weights FILE", "Feature weights from tune.", _MODEL)
    ] = None
    k: Annotated[
        int | None,
        option(
            "-k --translations-per-phrase N",
            "Options per source phrase; 0 is all. Default: all, or the Moses table limit.",
            _SPACE,
        ),
    ] = None
    reordering: Annotated[
        str | None,
        option(
            "--reordering R",
            "free, monotone, swap, ibm or distortion:N. Default: free, or the Moses limit.",
            _SPACE,
        ),
    ] = None
    unknown: Annotated[
        str,
        choice(
            "--unknown",
            Unknown,
            "Whether a word with no one-word entry translates as itself. Default: copy.",
            _SPACE,
        ),
    ] = "copy"
    log_base: Annotated[
        str | None,
        option(
            "--log-base 10|e",
            "The base in which derivations are summed. Default: 10, or e with -f.",
            _SPACE,
        ),
    ] = None
    sentence: Annotated[
        list[str] | None,
        option(
            "--sentence LIST", "Which sentences, counted from 1: 3 or 3-7,12. Default: all.", _RUN
        ),
    ] = None
    first: Annotated[
        int | None, option("-n --num-sentences N", "Only the first N sentences.", _RUN)
    ] = None
    time_limit: Annotated[float | None, option("--time-limit S", "Seconds a sentence.", _RUN)] = (
        None
    )
    memory_limit: Annotated[
        float | None,
        option(
            "--memory-limit GB",
            "Gigabytes a sentence. Default: each worker's share of the machine.",
            _RUN,
        ),
    ] = None
    jobs: Annotated[int | None, option("-j --jobs N", "Workers. Default: all cores.", _RUN)] = None
    cluster: Annotated[
        str | None, option("--cluster ADDRESS", "Run on this Dask scheduler.", _RUN)
    ] = None
    no_cache: Annotated[
        bool, option("--no-cache", "Neither read nor write stored results.", _RUN)
    ] = False
    raw: RawFlag = False
    json: JsonFlag = False
    quiet: QuietFlag = False
    verbose: Annotated[
        bool,
        option("-v --verbose", "Show each translation's LM, TM and total score on stderr.", _RUN),
    ] = False

    def __post_init__(self) -> None:
        if self.sentence and self.first is not None:
            raise InputError("--sentence and -n both choose sentences; give one of them")
        for flag, value in (("-n", self.first), ("-j", self.jobs)):
            if value is not None and value < 1:
                raise InputError(f"{flag} is {value}; give 1 or more")
        if any(self.moses_flags or ()) and self.moses_ini is None:
            raise InputError("--moses-flags are laid over a moses.ini; add -f FILE")
        check_stdin(self.input, self.table, self.lm, self.moses_ini, self.weights)

    def space(self) -> SearchSpace:
        bases = {None: None, "10": 10.0, "e": math.e}
        if self.log_base not in bases:
            raise InputError(f"the log base is {self.log_base!r}; choose 10 or e")
        unknown: Any = self.unknown
        return SearchSpace(self.reordering, self.k, unknown, bases[self.log_base])

    def limits(self) -> Limits:
        return Limits(self.time_limit, self.memory_limit)

    def numbers(self, lines: int) -> list[int]:
        """The chosen sentences among `lines`, counted from 1, in input order and each once."""
        if not self.sentence:
            return list(range(1, min(self.first or lines, lines) + 1))
        chosen: set[int] = set()
        for part in ",".join(self.sentence).split(","):
            match = re.fullmatch(r"\s*([0-9]{1,18})\s*(?:-\s*([0-9]{1,18})\s*)?", part)
            if match is None:
                raise InputError(f"--sentence has {part!r}; give numbers and ranges, as in 3-7,12")
            first, last = int(match[1]), int(match[2] or match[1])
            if first > last:
                raise InputError(f"--sentence {part} runs backwards; give {last}-{first}")
            if first < 1 or last > lines:
                raise InputError(
                    f"--sentence {part} is outside the input, whose sentences are 1 to {lines}"
                )
            chosen.update(range(first, last + 1))
        return sorted(chosen)
