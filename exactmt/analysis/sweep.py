"""Run a decoder over a grid of settings and hold each run against the proven optima."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import cast

from exactmt import arguments
from exactmt.analysis import grading, reach, remedies, reorderings
from exactmt.analysis.comparison import Comparison
from exactmt.analysis.diagnosis.diagnose import diagnose
from exactmt.analysis.grading import Grader, Texts
from exactmt.analysis.lines import SolvedSentence
from exactmt.analysis.own_decoder import OwnDecoder, run_time_limit
from exactmt.analysis.sweep_grid import GridPoint, RunOutput, build_grid, check_beam, decode_grid
from exactmt.analysis.sweep_plateaus import find_plateaus, with_suspicion
from exactmt.analysis.sweep_results import Run, Sweep
from exactmt.analysis.system import DecoderLimits, System
from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.run import decoder_command
from exactmt.run.runner import Runner
from exactmt.settings import BeamSettings, Limits, SearchSpace, SolveSettings


def sweep(
    model: Model,
    sources: Sequence[arguments.Sentence],
    stack_sizes: Sequence[int] = (1, 10, 100),
    ks: Sequence[int] = (),
    rules: Sequence[str] = (),
    *,
    space: SearchSpace | None = None,
    beam: BeamSettings | None = None,
    limits: Limits | None = None,
    numbers: Sequence[int] | None = None,
    runner: Runner | None = None,
    store: bool = True,
    run: decoder_command.Command | None = None,
    run_seconds: float | None = None,
    all_sources: Sequence[arguments.Sentence] | None = None,
    raw: bool = False,
) -> Sweep:
    """Runs the beam, or your decoder, with every combination of stack size, `k` and rule.

    All runs are held against the same optima: those under the largest `k` and the freest
    reordering of the grid.

    Args:
        model: The model that the runs are graded under.
        sources: The sentences.
        stack_sizes: The stack sizes.
        ks: Options per phrase; 0 is all. Default: the space's.
        rules: Reordering rules. Default: the space's.
        space: The rest of the search space. Default: the model's.
        beam: The beam's other settings.
        limits: The time and memory for each sentence.
        numbers: The sentences' labels, and their places in `all_sources`, from 1.
        runner: Brings more cores, and decides for itself whether to store the optima.
        store: Whether proofs are kept between runs.
        run: A command line or a list of arguments, to run without a shell in place of the beam.
            `{s}`, `{k}` and `{reordering}` are replaced, `sources` are on its stdin, and its
            stdout is graded. Limits that neither it nor the grid names are inferred.
        run_seconds: Its time limit for each run. Default: that of `limits` for each sentence,
            or else ten minutes.
        all_sources: The whole input, if the command translates more than `sources`.
        raw: Whether each line that the command prints is taken as its words.

    Returns:
        The graded runs, failed ones included, and where a larger stack gains nothing.
    """
    space, limits = grading.settings(model, space, limits)
    sources = arguments.as_sentences("sources", sources)
    grid = build_grid(model, space, beam or BeamSettings(), stack_sizes, ks, rules)
    widest = replace(space, k=grid[-1].k, reordering=reorderings.widest(s.rule for s in grid))
    numbers = grading.numbered(sources, numbers)
    decoder = None
    if run is None:
        check_beam(grid, limits, run_seconds)
    else:
        command = decoder_command.parse(run)
        seconds = run_time_limit(run_seconds, limits, len(sources))
        whole, places = _whole_input(sources, numbers, all_sources)
        decoder = OwnDecoder(model, command, whole, places, seconds, raw)
        decoder.check(grid)

    with nullcontext(runner) if runner else Runner(model, store=store) as runner:
        if decoder is None:
            attempts = decode_grid(runner, sources, grid, limits)
        else:
            attempts = list(map(decoder.run, grid))
        optima = list(runner.solve(sources, widest, SolveSettings(), limits))
        grader = Grader(model, runner, sources, widest, limits, optima, store)
        sentences, systems = _graded(grader, numbers, grid, attempts)
        knows_k = decoder is None or bool(ks) or decoder.takes("k")
        knows_rule = decoder is None or bool(rules) or decoder.takes("reordering")
        systems = _with_limits(grader, grid, systems, knows_k, knows_rule)
        systems = remedies.with_losses(grader, systems)
        if decoder is not None:
            systems = _with_diagnosis(grader, sentences, systems, attempts)
        runs = tuple(map(_run, grid, attempts, systems))
        plateaus = find_plateaus(runs)
        # A decoder that searches another model has no reason to gain under this one.
        if decoder is not None and not any(each.diagnosis.other_model for each in systems):
            plateaus = [with_suspicion(grader, each) for each in plateaus]

    comparison = Comparison(widest, sentences, tuple(each.system for each in runs))
    proof_seconds = sum(result.seconds for result in optima)
    return Sweep(comparison, runs, proof_seconds, tuple(plateaus), knows_k, knows_rule)


def _whole_input(
    sources: Sequence[str], numbers: Sequence[int], all_sources: Sequence[arguments.Sentence] | None
) -> tuple[Sequence[str], Sequence[int]]:
    """What a decoder's output may translate, and the places of `sources` in it."""
    if all_sources is None:
        return sources, range(1, len(sources) + 1)
    whole = dict(enumerate(arguments.as_sentences("all_sources", all_sources), 1))
    if [whole.get(number) for number in numbers] != sources:
        raise InputError("`numbers` must give the place of each of `sources` in `all_sources`")
    return list(whole.values()), numbers


def _graded(
    grader: Grader, numbers: Sequence[int], grid: Sequence[GridPoint], attempts: Sequence[RunOutput]
) -> tuple[tuple[SolvedSentence, ...], list[System]]:
    columns = [cast(Texts, each.output.lines) for each in attempts]
    grader.add(columns)
    sentences = tuple(grader.sentence(at, number) for at, number in enumerate(numbers))
    systems = []
    for setting, attempt, texts in zip(grid, attempts, columns, strict=True):
        lines = [grader.line(at, text) for at, text in enumerate(texts)]
        system = grading.system(setting.name, sentences, lines)
        error = None if attempt.output.error is None else str(attempt.output.error)
        systems.append(replace(system, warnings=attempt.output.warnings, error=error))
    return sentences, systems


def _with_limits(
    grader: Grader,
    grid: Sequence[GridPoint],
    systems: list[System],
    knows_k: bool,
    knows_rule: bool,
) -> list[System]:
    """Adds the limits by which each loss is split. One that is not known is inferred."""
    done = []
    for setting, system in zip(grid, systems, strict=True):
        if knows_k and knows_rule:
            done.append(replace(system, limits=DecoderLimits(setting.k, setting.rule)))
        else:
            k, rule = setting.k if knows_k else None, setting.rule if knows_rule else None
            done += reach.with_limits(grader, [system], k, rule)
    return done


def _with_diagnosis(
    grader: Grader,
    sentences: Sequence[SolvedSentence],
    systems: list[System],
    attempts: Sequence[RunOutput],
) -> list[System]:
    """Diagnoses the last run that did not fail. A fault shows best where the least is pruned."""
    readable = [at for at, system in enumerate(systems) if system.error is None]
    if not readable:
        return systems
    last, output = systems[readable[-1]], attempts[readable[-1]].output
    (found,) = diagnose(grader, sentences, [last], {last.name: output})
    return [replace(each, diagnosis=found) if each is last else each for each in systems]


def _run(setting: GridPoint, attempt: RunOutput, system: System) -> Run:
    return Run(
        stack_size=setting.beam.stack_size,
        k=setting.k,
        reordering=setting.rule,
        seconds=attempt.seconds,
        beam_score=attempt.beam_score,
        system=system,
        cut_short=len(attempt.notes),
        note=next(iter(attempt.notes), None),
        command=attempt.command,
        stderr=attempt.stderr,
    )
