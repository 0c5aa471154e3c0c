"""Plots time and share proven against length, on lines spliced from a task's sentences."""

import argparse
import random
import statistics
from pathlib import Path

from long_lines import read_sentences, solve, spliced
from matplotlib.figure import Figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data/hansard"))
    parser.add_argument("--lengths", type=int, nargs="+", default=[10, 20, 30, 40, 50, 60, 70])
    parser.add_argument("--lines", type=int, default=6, help="for each length")
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--output", type=Path, default=Path("docs/lengths.png"))
    options = parser.parse_args()
    sentences, rng = read_sentences(options.data), random.Random(0)
    lengths = [length for length in options.lengths for _ in range(options.lines)]
    run = solve(options.data, [spliced(sentences, n, rng) for n in lengths], options.time_limit)
    points = list(zip(lengths, run.values("seconds"), run.values("status"), strict=True))

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    times, shares = figure.subplots(1, 2)
    medians = [statistics.median(s for n, s, _ in points if n == at) for at in options.lengths]
    times.plot(options.lengths, medians, color="grey", label="median")
    for status, marker, label in ("optimal", "o", "proven"), ("feasible", "x", "not proven"):
        chosen = [point for point in points if point[2] == status]
        times.scatter([p[0] for p in chosen], [p[1] for p in chosen], marker=marker, label=label)
    times.set(yscale="log", xlabel="Source words", ylabel="Seconds on one core")
    times.legend(frameon=False)
    proven = [sum(p[0] == at and p[2] == "optimal" for p in points) for at in options.lengths]
    shares.bar(options.lengths, [100 * count / options.lines for count in proven], width=6)
    shares.set(xlabel="Source words", ylabel=f"Proven within {options.time_limit:g} s (%)")
    figure.savefig(options.output, dpi=110)
    for length, median, count in zip(options.lengths, medians, proven, strict=True):
        print(f"{length} words: median {median:.2f} s, {count} of {options.lines} proven")


if __name__ == "__main__":
    main()
