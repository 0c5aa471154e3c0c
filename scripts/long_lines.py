"""Measures how far below the optimum a time limit leaves long lines, spliced from a task's input.

The optima are sought first, and kept in `--optima` for later runs. Where one is not proven, its
upper bound stands in, so the loss is never understated.
"""

import argparse
import json
import random
import statistics
import tempfile
from pathlib import Path

from measure import Measured, exactmt

SHORTEST, LONGEST = 55, 70
JOINTS = ",."


def read_sentences(data: Path) -> list[list[str]]:
    return [line.split() for line in (data / "input").read_text(encoding="utf-8").splitlines()]


def spliced(sentences: list[list[str]], length: int, rng: random.Random, joint: str = ",") -> str:
    """Random sentences joined by `joint`, cut to `length` words with a full stop."""
    words = [word for s in rng.sample(sentences, len(sentences)) for word in (*s[:-1], joint)]
    return " ".join([*words[: length - 1], "."])


def solve(data: Path, lines: list[str], seconds: float) -> Measured:
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "input")
        source.write_text("".join(f"{line}\n" for line in lines), "utf-8")
        return exactmt("solve", "-d", data, "-i", source, "--no-cache", "--time-limit", seconds)


def optima(data: Path, lines: list[str], seconds: float, store: Path) -> list[list[float]]:
    """Per line: the best score known and an upper bound."""
    known = json.loads(store.read_text("utf-8")) if store.exists() else {}
    if missing := [line for line in lines if line not in known]:
        run = solve(data, missing, seconds)
        ranges = zip(run.values("score"), run.values("upper_bound"), strict=True)
        known |= dict(zip(missing, ranges, strict=True))
        store.write_text(json.dumps(known, ensure_ascii=False, indent=1), "utf-8")
    return [known[line] for line in lines]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data/hansard"))
    parser.add_argument("--lines", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1, help="the search was tuned on 100")
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--optima", type=Path, required=True, help="a JSON file, made if missing")
    parser.add_argument("--optima-limit", type=float, default=60, help="seconds for each optimum")
    options = parser.parse_args()
    sentences, rng = read_sentences(options.data), random.Random(options.seed)
    lines = [
        spliced(sentences, rng.randint(SHORTEST, LONGEST), rng, JOINTS[index % len(JOINTS)])
        for index in range(options.lines)
    ]
    known = optima(options.data, lines, options.optima_limit, options.optima)
    scores = solve(options.data, lines, options.time_limit).values("score")
    rows = [
        (score, max(score, best), bound) for score, (best, bound) in zip(scores, known, strict=True)
    ]

    print("words\tscore\tbest known\tupper bound")
    for line, row in zip(lines, rows, strict=True):
        print(len(line.split()), *(f"{value:.3f}" for value in row), sep="\t")
    least = statistics.mean(best - score for score, best, _ in rows)
    most = statistics.mean(bound - score for score, _, bound in rows)
    print(f"Mean loss: {least:.2f} to the best known, and {most:.2f} to the upper bound")


if __name__ == "__main__":
    main()
