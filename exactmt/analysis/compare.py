"""Tell search error from model error in the output of any decoder."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace

from exactmt.analysis import causes, grading, metrics, reach
from exactmt.analysis import references as reference_grading
from exactmt.analysis.closest import find_closest
from exactmt.analysis.comparison import Comparison, GradedLine, Obstacle, Sentence, System
from exactmt.analysis.grading import Column, Grader
from exactmt.model.model import Model
from exactmt.results import TOLERANCE, Result
from exactmt.run.runner import Runner
from exactmt.settings import DEFAULT_SOLVER, Limits, SearchSpace, Solver, SolveSettings

CLOSEST_SECONDS = 3.0


def compare(
    model: Model,
    sources: Sequence[str],
    systems: Mapping[str, Column],
    *,
    references: Column | None = None,
    space: SearchSpace | None = None,
    limits: Limits | None = None,
    solver: Solver = DEFAULT_SOLVER,
    marginal: bool = False,
    closest_seconds: float | None = None,
    numbers: Sequence[int] | None = None,
    runner: Runner | None = None,
    store: bool = True,
) -> Comparison:
    """Grades each system's translations (None where missing) against the proven optima.

    `references` add model errors and the BLEU and chrF ladder. The search for the reachable
    translation closest to each gets `closest_seconds` (default: 3, or a lower time limit). With
    `marginal`, the most probable translations are searched for too. `numbers` label the
    sentences. With `store`, proofs are kept between runs; a `runner` brings more cores, and
    decides for itself whether to store the optima.
    """
    space, limits = model.resolve(space or SearchSpace()), limits or Limits()
    if closest_seconds is None:
        closest_seconds = min(limits.seconds or CLOSEST_SECONDS, CLOSEST_SECONDS)
    closest_limits = replace(limits, seconds=closest_seconds)
    numbers = grading.numbered(sources, numbers)
    columns = {name: grading.cleaned(sources, texts, name) for name, texts in systems.items()}
    if references is not None:
        references = grading.cleaned(sources, references, "the list of references")

    with nullcontext(runner) if runner else Runner(model, store=store) as runner:
        optima = list(runner.solve(sources, space, SolveSettings(solver), limits))
        grader = Grader(model, runner, sources, space, limits, optima, store)
        extra = [] if references is None else [references]
        if marginal:
            settings = SolveSettings(solver, objective="marginal")
            summed = list(runner.solve(sources, space, settings, limits))
            extra.append([result.translation for result in summed])
        grader.add([*columns.values(), *extra])
        if references is not None:
            own = [[] if text is None else [text] for text in references]
            closest = find_closest(grader, own, closest_limits)
            grader.add([[each.text for each in closest]])

        sentences = [grader.sentence(at, number) for at, number in enumerate(numbers)]
        if marginal:
            sentences = list(map(_with_marginal_proof, sentences, summed))
        graded = {
            name: [grader.line(at, text) for at, text in enumerate(column)]
            for name, column in columns.items()
        }
        obstacles = _obstacles(grader, [*columns.values(), *extra])
        sentences = reach.with_needs(grader, sentences, list(graded.values()))
        if references is not None:
            sentences = reference_grading.graded(grader, sentences, references, closest, obstacles)
        done = [_system(name, sentences, lines, obstacles) for name, lines in graded.items()]
        done = reach.with_reach(grader, sentences, done)
    return Comparison(space, tuple(sentences), tuple(done), searched_marginal=marginal)


def _with_marginal_proof(sentence: Sentence, summed: Result) -> Sentence:
    best = sentence.more_probable or sentence.optimum
    if sentence.status != "optimal" or best is None or best.marginal is None:
        return sentence
    proven = summed.upper_bound is not None and summed.upper_bound - best.marginal <= TOLERANCE
    return replace(sentence, marginal_proven=proven)


def _obstacles(grader: Grader, columns: Sequence[Column]) -> dict[tuple[int, str], Obstacle]:
    pairs = {
        (at, text): (grader.sources[at], text)
        for column in columns
        for at, text in enumerate(column)
        if text is not None and grader.line(at, text).verdict == "unreachable"
    }
    found = grader.probe(causes.obstacle, list(pairs.values()), "Explaining")
    return dict(zip(pairs, found, strict=True))


def _system(
    name: str,
    sentences: list[Sentence],
    lines: list[GradedLine],
    obstacles: Mapping[tuple[int, str], Obstacle],
) -> System:
    for at, line in enumerate(lines):
        if line.translation is not None:
            lines[at] = replace(
                line,
                obstacle=obstacles.get((at, line.translation.text)),
                translation=reference_grading.with_bleu(line.translation, sentences[at].reference),
            )
    return replace(grading.system(name, sentences, lines), ladder=metrics.ladder(sentences, lines))
