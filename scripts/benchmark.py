"""Times exactmt as whole processes on the real data, beside peers, and checks the answers.

Prints the rows of docs/benchmarks.md. Run it with nothing else busy.
"""

import argparse
import contextlib
import csv
import os
import random
import shlex
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from measure import Failed, Measured, exactmt, measure


def row(job: str, run: Measured, outcome: str = "") -> None:
    line = f"| {job} | {run.seconds:.1f} | {run.megabytes:.0f} | {outcome} |"
    if (earlier := run.earlier) is not None:
        line += f" earlier: {earlier.seconds:.1f} s, {earlier.megabytes:.0f} MB"
        line += f", {proven(earlier)}" if "proven" in outcome else ""
    print(line, flush=True)


def column(path: Path, name: str) -> list[float]:
    with path.open(encoding="utf-8") as lines:
        return [
            float(r[name]) for r in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
        ]


def proven(run: Measured, expected: Sequence[float] | None = None) -> str:
    statuses = run.values("status")
    text = f"{statuses.count('optimal')} of {len(statuses)} proven"
    if expected is not None:
        pairs = zip(run.values("score"), expected, strict=True)
        text += f", {sum(abs(ours - theirs) > 1e-4 for ours, theirs in pairs)} differ from expected"
    return text


def chosen(run: Measured) -> str:
    by_solver = sum(bool(proof and proof["variables"]) for proof in run.values("proof"))
    return f"the solver chose {by_solver}"


def slowest(run: Measured) -> str:
    seconds = ", ".join(f"{each:.1f}" for each in sorted(run.values("seconds"))[-3:])
    return f"the slowest take {seconds} s"


def median(runs: Sequence[Measured]) -> Measured:
    middle = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
    earlier = [run.earlier for run in runs if run.earlier is not None]
    return replace(middle, earlier=median(earlier) if earlier else None)


def run_peer(command: str | None) -> list[Measured]:
    return [] if command is None else [measure(shlex.split(command))]


class Benchmark:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self._options, self._scratch, self._data = options, scratch, options.data
        self._hansard = ["-d", self._data / "hansard"]
        self._moses = ["-f", self._data / "moses/moses.ini", "-i", self._data / "moses/test.fr"]
        system = self._data / "moses-baseline/baseline"
        self._baseline = ["-f", system / "moses.ini", "-i", system / "test.src"]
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
        self._peer("Peer: the course decoder", run_peer(self._options.course), self._hansard)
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
            peers += run_peer(self._options.moses)
        run = median(beams)
        pairs = zip(run.values("score"), exact.values("score"), strict=True)
        row(
            "Moses `beam`, median of 3", run, f"{sum(a < b - 1e-4 for a, b in pairs)} search errors"
        )
        self._peer("Peer: Moses2, median of 3", peers, self._moses)

    def baseline(self) -> None:
        row("Baseline `solve`, files not yet cached", self._solve(*self._baseline))
        exact = self._solve(*self._baseline)
        row("Baseline `solve`", exact, f"{proven(exact)}; {chosen(exact)}")
        self._peer("Peer: Moses2", run_peer(self._options.baseline), self._baseline)
        for binary in self._options.kenlm:
            self._solve(*self._baseline, "-l", binary, "--sentence", 1)
            run = self._solve(*self._baseline, "-l", binary)
            row(f"Baseline `solve -l {binary.name}`", run, proven(run, exact.values("score")))

    def certificates(self) -> None:
        long = [*self._hansard, "-i", self._data / "hansard/long.txt"]
        tasks = {"Hansard": self._hansard, "`long.txt`": long, "Spanish": self._spanish}
        for name, task in (tasks | {"Moses": self._moses, "Baseline": self._baseline}).items():
            file = self._scratch / "certificates.json"
            made = exactmt("solve", "--no-cache", *task, "--certificate", file)
            run = exactmt("verify", file, *task)
            held = f"{run.document['held']} of {len(made.values('status'))} hold"
            row(f"`verify`, {name}", run, f"{held}; made in {made.seconds:.1f} s")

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

    def _peer(self, name: str, runs: Sequence[Measured], model: Sequence[object]) -> None:
        if not runs:
            return
        run = median(runs)
        graded = exactmt("compare", self._write("peer.out", run.output), *model, "--no-cache")
        row(name, run, f"{graded.document['systems'][0]['search_errors']} search errors, no proof")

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
    parts = ["start", "hansard", "moses", "baseline", "certificates"]
    parts += ["grading", "lists", "long", "scaling"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--course", metavar="COMMAND", help="prints translations of hansard/input")
    parser.add_argument("--moses", metavar="COMMAND", help="prints translations of moses/test.fr")
    parser.add_argument("--baseline", metavar="COMMAND", help="does so for baseline/test.src")
    parser.add_argument("--kenlm", type=Path, nargs="+", default=[], help="the baseline's LM")
    parser.add_argument("--earlier", metavar="CHECKOUT", help="runs each job under this one too")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["EXACTMT_CACHE"] = str(Path(scratch, "cache"))
        benchmark = Benchmark(options, Path(scratch))
        benchmark.warm_up()
        print("| Job | Seconds | MB | Outcome |\n|---|--:|--:|---|")
        for part in options.only:
            run: Callable[[], None] = getattr(benchmark, part)
            run()


if __name__ == "__main__":
    main()
