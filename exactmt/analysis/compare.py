"""Tell search error from model error in the output of any decoder."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from numbers import Integral
from typing import get_args

from exactmt import arguments
from exactmt.analysis import causes, grading, metrics, reach, references, remedies, within
from exactmt.analysis.closest import Closest, find_closest
from exactmt.analysis.comparison import Comparison
from exactmt.analysis.diagnosis.diagnose import diagnose
from exactmt.analysis.grading import Column, Grader, Texts
from exactmt.analysis.lines import GradedLine, Obstacle, SolvedSentence
from exactmt.analysis.system import RankBy, System
from exactmt.corpus.outputs.submissions import Submission
from exactmt.corpus.pairing import mispairing
from exactmt.corpus.spelling import warn_about_references
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.model.model import Model
from exactmt.run.runner import Runner
from exactmt.settings import DEFAULT_SOLVER, Limits, SearchSpace, Solver, SolveSettings

CLOSEST_SECONDS = 3.0


def compare(
    model: Model,
    sources: Sequence[arguments.Sentence],
    systems: Mapping[str, Column | Submission],
    *,
    references: Column | None = None,
    reference_sets: Sequence[Column] = (),
    decoder_k: int | None = None,
    decoder_reordering: str | None = None,
    decoder_stack: int | None = None,
    rank_by: RankBy = "viterbi",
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

    Args:
        model: The model that the decoders should have searched.
        sources: The sentences that they translated.
        systems: By name, a translation of each sentence, or what `read_submissions` read. Only
            the latter has the scores that a decoder printed.
        references: A human translation of each sentence. They add model errors, BLEU and chrF.
        reference_sets: Any number of further sets of them.
        decoder_k: The decoders' own options per phrase; 0 is all.
        decoder_reordering: Their own reordering rule. If either limit is stated, each line is
            also graded within the limits. The default of each is a Moses model's own, or else
            what a system's lines use.
        decoder_stack: Their stack size, at which they are held against a sound decoder.
        rank_by: The score that ranks the systems, `viterbi` or `summed`.
        space: Where the optima are sought. Default: the model's.
        limits: The time and memory for each search.
        solver: The ILP solver of the optima.
        marginal: Whether to search for the highest summed score too.
        closest_seconds: The time for each search for the reachable translation closest to the
            references. Default: 3, or a lower time limit.
        numbers: What to call the sentences. Default: 1, 2, 3 and so on.
        runner: Brings more cores, and decides for itself whether to store the optima.
        store: Whether proofs are kept between runs.

    Returns:
        The optima, and each system's verdicts, diagnosis and rank, in the order given.
    """
    space, limits = grading.settings(model, space, limits)
    sources = arguments.as_sentences("sources", sources)
    if not isinstance(systems, Mapping):
        arguments.refuse(
            "systems", systems, 'give a dict of names and lines, as in {"mine": lines}'
        )
    stated = remedies.stated_limits(space, decoder_k, decoder_reordering)
    _check_choices(decoder_stack, rank_by)
    if closest_seconds is None:
        closest_seconds = min(limits.seconds or CLOSEST_SECONDS, CLOSEST_SECONDS)
    closest_limits = replace(limits, seconds=closest_seconds)
    numbers = grading.numbered(sources, numbers)
    files = {
        name: each if isinstance(each, Submission) else Submission(each)
        for name, each in systems.items()
    }
    columns = {
        name: grading.cleaned(model, sources, file.lines, name) for name, file in files.items()
    }
    sets = [
        grading.cleaned(model, sources, texts, "a set of references")
        for texts in (references, *reference_sets)
        if texts is not None
    ]
    misfit = warn_about_references(model, sets, path=None) if sets else None
    if misfit is not None:
        log.warning("%s", misfit)

    with nullcontext(runner) if runner else Runner(model, store=store) as runner:
        optima = list(runner.solve(sources, space, SolveSettings(solver), limits))
        texts = [result.translation for result in optima]
        if misfit is None and (misfit := mispairing(texts, sets, numbers)):
            log.warning("%s", misfit)
        grader = Grader(model, runner, sources, space, limits, optima, store)
        grader.add([*columns.values(), *sets])
        if marginal:
            settings = SolveSettings(solver, objective="marginal")
            summed = list(runner.solve(sources, space, settings, limits))
            grader.add([[result.translation for result in summed]])
        if sets:
            closest = _closest(grader, sets, closest_limits)

        sentences = [
            grader.sentence(at, number, summed[at] if marginal else None)
            for at, number in enumerate(numbers)
        ]
        graded = {
            name: [grader.line(at, text) for at, text in enumerate(column)]
            for name, column in columns.items()
        }
        obstacles = _obstacles(grader, list(columns.values()))
        sentences = reach.with_needs(grader, sentences, list(graded.values()))
        if sets:
            sentences = _with_references(grader, sentences, sets, closest)
        done = [_system(name, files[name], sentences, graded[name], obstacles) for name in files]
        done = reach.with_limits(grader, done, *stated)
        done = within.with_stated_limits(grader, done, decoder_k, decoder_reordering)
        done = remedies.with_losses(grader, done)
        found = diagnose(grader, sentences, done, files, stack=decoder_stack)
    done = [replace(system, diagnosis=own) for system, own in zip(done, found, strict=True)]
    done = _with_ranks(metrics.with_file_bleu(sentences, done), rank_by)
    is_course = Model.from_table(model.table, model.lm).fingerprint == model.fingerprint
    return Comparison(
        space,
        tuple(sentences),
        tuple(done),
        searched_marginal=marginal,
        reference_warning=misfit,
        course_model=is_course,
        rank_by=rank_by,
        other_aim=model.conventions.other_aim,
    )


def _check_choices(stack: int | None, rank_by: str) -> None:
    if stack is not None and not (isinstance(stack, Integral) and stack >= 1):
        raise InputError(f"--decoder-stack is {stack!r}; give its stack size, which is 1 or more")
    if rank_by not in get_args(RankBy):
        raise InputError(f"--rank-by is {rank_by!r}; give {' or '.join(get_args(RankBy))}")


def _closest(grader: Grader, sets: Sequence[Texts], limits: Limits) -> list[Closest]:
    """The grader learns of these before any verdict, since one may beat an unproven optimum."""
    closest = find_closest(grader, references.by_sentence(sets), limits)
    grader.add([[each.text for each in closest]])
    return closest


def _with_references(
    grader: Grader, sentences: list[SolvedSentence], sets: Sequence[Texts], closest: list[Closest]
) -> list[SolvedSentence]:
    own = references.by_sentence(sets)
    obstacles = _obstacles(grader, [references.best(grader, own)])
    return references.graded(grader, sentences, own, closest, obstacles)


def _obstacles(grader: Grader, columns: Sequence[Texts]) -> dict[tuple[int, str], Obstacle]:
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
    file: Submission,
    sentences: list[SolvedSentence],
    lines: list[GradedLine],
    obstacles: Mapping[tuple[int, str], Obstacle],
) -> System:
    for at, line in enumerate(lines):
        if line.translation is not None:
            lines[at] = replace(
                line,
                obstacle=obstacles.get((at, line.translation.text)),
                translation=references.with_bleu(line.translation, sentences[at].reference),
            )
    if file.error is not None:
        lines = [GradedLine("missing")] * len(lines)
    return replace(
        grading.system(name, sentences, lines),
        ladder=metrics.ladder(sentences, lines),
        warnings=file.warnings,
        error=None if file.error is None else str(file.error),
    )


def _with_ranks(systems: list[System], rank_by: RankBy) -> list[System]:
    readable = [system for system in systems if system.error is None]

    def rank(system: System) -> int:
        return 1 + sum(other.beats(system, rank_by) for other in readable)

    return [each if each.error else replace(each, rank=rank(each)) for each in systems]
