"""Times exactmt as whole processes on the real data, beside peers, and checks the answers.

Prints the rows of docs/benchmarks.md. Run it with nothing else busy.
"""

import argparse
import contextlib
import gzip
import os
import random
import re
import shlex
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from benchmark_rows import HEADER, TOLERANCE, chosen, column, median, proven, row, slowest
from measure import Failed, Measured, exactmt, measure

GROUPS = ["start", "hansard", "moses", "baseline", "letters", "harder_letters", "certificates"]
GROUPS += ["grading", "lists", "long", "scaling"]
MOSES2_SEARCHES = {
    "stack size 200": ["-s", 200],
    "cube pruning at 400": ["-search-algorithm", 1, "-cube-pruning-pop-limit", 400, "-s", 400],
}
DEFAULT_WEIGHTS = """[weight]
LM0= 0.5
LM1= 0.5
WordPenalty0= -1
PhrasePenalty0= 0.2
TranslationModel0= 0.2 0.2 0.2 0.2
UnknownWordPenalty0= 1
"""
"""What Moses's training writes before any tuning."""
MOSES_ROUNDING = 1e-3
"""Moses adds in single precision, and prints six digits."""


class Benchmark:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self._options, self._scratch, self._data = options, scratch, options.data.resolve()
        self._hansard = ["-d", self._data / "hansard"]
        self._moses = ["-f", self._data / "moses/moses.ini", "-i", self._data / "moses/test.fr"]
        system = self._data / "moses-baseline/baseline"
        self._baseline = ["-f", system / "moses.ini", "-i", system / "test.src"]
        self._characters = self._data / "characters"
        self._letters = ["-f", self._characters / "moses.ini", "-i", self._characters / "input"]
        self._spanish = ["-d", self._data / "spanish", "--log-base", "e", "--unknown", "forbid"]

    def warm_up(self) -> None:
        """Compiles the kernels and the models, and stores no result."""
        for task in self._hansard, self._spanish:
            self._solve(*task, "-n", 1, "--objective", "marginal")
            self._solve(*task, "-n", 1)

    def start(self) -> None:
        empty = {name: str(self._scratch / name) for name in ("EXACTMT_CACHE", "NUMBA_CACHE_DIR")}
        row("First run: the sample, compiling the kernels", exactmt("solve", environment=empty))
        runs = [self._solve(*self._hansard, "--sentence", 3) for _ in range(5)]
        row("Hansard sentence 3, median of 5", median(runs))

    def hansard(self) -> None:
        optima = self._data / "hansard/expected/optima.tsv"
        for solver in "cpsat", "scip", "cbc", "lattice":
            run = median([self._solve(*self._hansard, "--solver", solver) for _ in range(3)])
            outcome = f"{proven(run, column(optima, 'free'))}; {chosen(run)}"
            row(f"Hansard, free, `{solver}`, median of 3", run, outcome)
        for name in "free_k10", "ibm", "swap", "monotone":
            space = ["-k", 10] if name == "free_k10" else ["--reordering", name]
            run = self._solve(*self._hansard, *space)
            row(f"Hansard, `{space[0]} {space[1]}`", run, proven(run, column(optima, name)))
        if self._options.course is not None:
            peer, exact = measure(shlex.split(self._options.course)), self._solve(*self._hansard)
            self._peer("Peer: the course decoder", peer, exact, self._hansard)
        run = self._solve(*self._spanish)
        row("Spanish", run, proven(run))

    def moses(self) -> None:
        row("Moses `beam`, table not yet cached", self._run("beam", *self._moses))
        exact = median([self._solve(*self._moses) for _ in range(3)])
        row("Moses `solve`, median of 3", exact, f"{proven(exact)}; {chosen(exact)}")
        # In turns, so that a slow spell of the machine falls on both.
        beams, peers = [], []
        for _ in range(3):
            beams.append(self._run("beam", *self._moses))
            if self._options.moses2 is not None:
                peers.append(self._run_moses2(self._moses, "stack size 200"))
        run = median(beams)
        pairs = zip(run.values("score"), exact.values("score"), strict=True)
        errors = sum(found < best - TOLERANCE for found, best in pairs)
        row("Moses `beam`, median of 3", run, f"{errors} search errors")
        if peers:
            self._peer("Peer: Moses2, median of 3", median(peers), exact, self._moses)

    def baseline(self) -> None:
        row("Baseline `solve`, files not yet cached", self._solve(*self._baseline))
        exact = self._solve(*self._baseline)
        row("Baseline `solve`", exact, f"{proven(exact)}; {chosen(exact)}")
        self._moses2(self._baseline, exact)
        for binary in self._options.kenlm:
            self._solve(*self._baseline, "-l", binary, "--sentence", 1)
            run = self._solve(*self._baseline, "-l", binary)
            row(f"Baseline `solve -l {binary.name}`", run, proven(run, exact.values("score")))

    def letters(self) -> None:
        row("Letters `solve`, files not yet cached", self._solve(*self._letters))
        with gzip.open(self._characters / "expected/moses.best.gz", "rt", encoding="utf-8") as best:
            totals = [float(line.split("|||")[3]) for line in best]
        exact = self._solve(*self._letters)
        row("Letters `solve`", exact, f"{proven(exact, totals, MOSES_ROUNDING)}; {chosen(exact)}")
        self._moses2(self._letters, exact)

    def harder_letters(self) -> None:
        lines = (self._characters / "input").read_text(encoding="utf-8").splitlines()
        ini = (self._characters / "moses.ini").read_text(encoding="utf-8")
        ini = re.sub(r"(?<=path=)", lambda _: f"{self._characters}/", ini.partition("[weight]")[0])

        def task(config: Path, chosen_lines: Sequence[str]) -> list[object]:
            """With the files for these lines cached."""
            text = "".join(f"{line}\n" for line in chosen_lines)
            given = ["-f", config, "-i", self._write("letters", text)]
            self._solve(*given, "--time-limit", 0.001)
            return given

        optima = column(self._characters / "expected/order10.tsv", "score")
        run = self._solve(*task(self._characters / "order10.ini", lines[: len(optima)]))
        row("Letters, `order10.ini`", run, proven(run, optima))
        untuned = task(self._write("untuned.ini", ini + DEFAULT_WEIGHTS), lines[:200])
        run = self._solve(*untuned)
        row("Letters, Moses's default weights", run, proven(run))
        self._moses2(untuned, run)
        tuned = self._characters / "moses.ini"
        run = self._solve(
            *task(tuned, lines[:50]), "--reordering", "distortion:3", "--time-limit", 10
        )
        row(
            "Letters, `--reordering distortion:3 --time-limit 10`",
            run,
            f"{proven(run)}; {slowest(run)}",
        )
        longest = max(lines, key=lambda line: len(line.split()))
        self._verify("Letters: the first 200 and the longest", task(tuned, [*lines[:200], longest]))

    def certificates(self) -> None:
        long = [*self._hansard, "-i", self._data / "hansard/long.txt"]
        tasks = {"Hansard": self._hansard, "`long.txt`": long, "Spanish": self._spanish}
        for name, task in (tasks | {"Moses": self._moses, "Baseline": self._baseline}).items():
            self._verify(name, task)

    def grading(self) -> None:
        outputs = self._data / "hansard/outputs"
        run = self._run("score", outputs / "course-s100-k10.out", *self._hansard)
        row("`score`, 48 lines", run, f"summed total {run.document['total']['marginal']:.6f}")
        self._run("solve", *self._hansard)
        for turn in "first", "second":
            run = self._run("compare", outputs / "coverage-beam-s1000-k10.out", *self._hansard)
            errors = run.document["systems"][0]["search_errors"]
            row(f"`compare` with stored optima, {turn} run", run, f"{errors} search errors")
        output = self._write(
            "best.out", "\n".join(self._run("solve", *self._moses).values("translation"))
        )
        run = self._run("compare", output, *self._moses, "--ref", self._data / "moses/test.en")
        row("`compare --ref`, Moses, with the closest translations", run)

    def lists(self) -> None:
        run = self._solve(*self._hansard, "--nbest", 100, "--distinct")
        row("Hansard, distinct 100-best lists", run, proven(run))
        run = self._solve(*self._hansard, "--objective", "marginal")
        row("Hansard, summed objective", run, f"total {run.document['total']:.4f}, {proven(run)}")
        lists, references = self._data / "nbest/dev.100best.gz", self._data / "moses/dev.en"
        for method in "mert", "pro":
            settings = ["--ref", references, "--method", method, "-o", self._scratch / method]
            row(f"`tune --method {method}`, 300 lists", self._run("tune", lists, *settings))

    def long(self) -> None:
        for name, size in ("long.txt", "30 to 50"), ("longer.txt", "60 to 72"):
            lines = self._data / "hansard" / name
            run = self._solve(*self._hansard, "-i", lines, "--time-limit", 60, "--memory-limit", 8)
            row(f"`{name}`, {size} words", run, f"{proven(run)}; {slowest(run)}")
        words = (self._data / "hansard/input").read_text(encoding="utf-8").split()
        hundred = self._write("hundred", " ".join(words[:100]))
        run = self._solve(*self._hansard, "-i", hundred, "--time-limit", 10)
        outcome = f"score {run.values('score')[0]:.2f}, bound {run.values('upper_bound')[0]:.2f}"
        row("100 words, `--time-limit 10`", run, outcome)

    def scaling(self) -> None:
        text = (self._data / "hansard/input").read_text(encoding="utf-8")
        for copies in 1, 10:
            run = self._solve(*self._hansard, "-i", self._write("copies", text * copies))
            row(f"Hansard, {48 * copies} sentences", run, proven(run))
        for size in 300_000, 3_000_000:
            lm = self._write("random.arpa", random_arpa(size))
            run = self._run("beam", "-n", 1, "-l", lm)
            row(f"`beam -n 1`, first use of an LM of {size:,} n-grams", run)

    def _run(self, *arguments: object) -> Measured:
        run = exactmt(*arguments)
        if self._options.earlier is None:
            return run
        other = {"PYTHONPATH": self._options.earlier, "EXACTMT_CACHE": str(self._scratch / "other")}
        with contextlib.suppress(Failed):  # It may not take this model or option.
            run = replace(run, earlier=exactmt(*arguments, environment=other))
        return run

    def _solve(self, *arguments: object) -> Measured:
        return self._run("solve", "--no-cache", *arguments)

    def _verify(self, name: str, task: Sequence[object]) -> None:
        file = self._scratch / "certificates.json"
        made = exactmt("solve", "--no-cache", *task, "--certificate", file)
        run = exactmt("verify", file, *task)
        held = f"{run.document['held']} of {len(made.values('status'))} hold"
        row(f"`verify`, {name}", run, f"{held}; made in {made.seconds:.1f} s")

    def _run_moses2(self, task: Sequence[object], search: str) -> Measured:
        """`task` is `-f INI -i INPUT`. Moses2 takes the ini's paths from its working folder."""
        command = [*shlex.split(self._options.moses2), *task, *MOSES2_SEARCHES[search]]
        return measure(command, folder=Path(str(task[1])).parent)

    def _moses2(self, task: Sequence[object], exact: Measured) -> None:
        if self._options.moses2 is not None:
            for search in MOSES2_SEARCHES:
                self._peer(f"Peer: Moses2, {search}", self._run_moses2(task, search), exact, task)

    def _peer(self, name: str, run: Measured, exact: Measured, task: Sequence[object]) -> None:
        """A search error is a line whose best derivation scores below the optimum in `exact`."""
        differing = [
            (optimum, line)
            for optimum, line in zip(
                exact.document["sentences"], run.output.splitlines(), strict=True
            )
            if line.split() != optimum["translation"].split()
        ]
        errors = 0
        if differing:
            sources = self._write("sources", "".join(f"{o['source']}\n" for o, _ in differing))
            output = self._write("peer.out", "".join(f"{line}\n" for _, line in differing))
            scores = exactmt("score", output, *task, "-i", sources).values("viterbi")
            pairs = zip(scores, differing, strict=True)
            errors = sum(found is None or found < o["score"] - TOLERANCE for found, (o, _) in pairs)
        row(name, run, f"{errors} search errors, no proof")

    def _write(self, name: str, text: str) -> Path:
        (self._scratch / name).write_text(text, encoding="utf-8")
        return self._scratch / name


def random_arpa(size: int) -> str:
    """A bigram model of about `size` n-grams."""
    rng, words = random.Random(0), [f"w{index}" for index in range(size // 50)]
    unigrams = [f"-4.5\t{word}\t-0.5" for word in ["<unk>", "<s>", "</s>", *words]]
    bigrams = [f"{-3 * rng.random():.5f}\t{a} {b}" for a in words for b in rng.sample(words, 49)]
    header = ["\\data\\", f"ngram 1={len(unigrams)}", f"ngram 2={len(bigrams)}"]
    return "\n".join([*header, "\\1-grams:", *unigrams, "\\2-grams:", *bigrams, "\\end\\", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS, help="groups of rows")
    parser.add_argument("--course", metavar="COMMAND", help="prints translations of hansard/input")
    parser.add_argument("--moses2", metavar="COMMAND", help="takes -f, -i and the search's flags")
    parser.add_argument("--kenlm", type=Path, nargs="+", default=[], help="the baseline's LM")
    parser.add_argument("--earlier", metavar="CHECKOUT", help="runs each job under this one too")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["EXACTMT_CACHE"] = str(Path(scratch, "cache"))
        benchmark = Benchmark(options, Path(scratch))
        benchmark.warm_up()
        print(HEADER)
        for group in options.only:
            started = time.perf_counter()
            run: Callable[[], None] = getattr(benchmark, group)
            run()
            print(f"{group}: {time.perf_counter() - started:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()
