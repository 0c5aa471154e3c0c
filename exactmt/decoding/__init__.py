"""Solving, approximating and scoring one sentence.

Each function imports the search when first called: start-up stays quick, and `verify` loads none.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from exactmt.arguments import Sentence, as_sentence, as_sentences, expect, expect_path, refuse
from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.results import Proof, Result, Score
from exactmt.settings import MAX_WORDS, BeamSettings, Limits, SearchSpace, SolveSettings
from exactmt.text.lines import tokenize

if TYPE_CHECKING:
    from exactmt.search.space.problem import Problem


def build_problem(model: Model, source: Sentence, space: SearchSpace) -> "Problem":
    from exactmt.search.space.problem import Problem
    from exactmt.search.space.reordering import Reordering

    expect(model=(model, Model), space=(space, SearchSpace))
    sentence, space = model.read(as_sentence("source", source)), model.resolve(space)
    words = sentence.words
    if len(words) > MAX_WORDS:
        raise InputError(
            f"the sentence has {len(words)} words, and the limit is {MAX_WORDS}; split it"
        )
    assert space.reordering is not None
    assert space.log_base is not None
    options = model.lookup.in_columns(words, space, sentence.forced)
    rule = Reordering.parse(space.reordering).simplified(len(words))
    return Problem(
        words=words,
        options=options,
        lm=model.lm,
        lm_weight=model.lm_weight,
        distortion_weight=model.distortion_weight,
        reordering=rule.with_walls(sentence.walls),
        log_base=space.log_base,
        orientations=model.orientations,
        skips_end=model.conventions.skips_end and options.has_empty(),
        line=sentence,
    )


def solve(
    model: Model,
    source: Sentence,
    space: SearchSpace = SearchSpace(),
    settings: SolveSettings = SolveSettings(),
    limits: Limits = Limits(),
) -> Result:
    """Finds the best translation of one sentence, and proves that it is the best.

    Args:
        model: The phrase table, language model and weights.
        source: A sentence, as a str or a list of words. Under `-xml-input` it may hold markup.
        space: Which derivations exist. Default: the model's own.
        settings: The solver and the objective, and whether an n-best list or a certificate is
            wanted.
        limits: The time and memory for the sentence. Default: no time limit, and half the memory.

    Returns:
        An `optimal` result with its proof; at a limit, a `feasible` one with the best translation
        so far and a bound; or an `infeasible` one whose note says why.
    """
    problem = build_problem(model, source, space)
    expect(settings=(settings, SolveSettings), limits=(limits, Limits))
    if settings.objective == "marginal":
        from exactmt.decoding.marginal import solve_marginal

        return solve_marginal(problem, limits)
    if settings.nbest is not None:
        from exactmt.decoding.nbest import solve_nbest

        return solve_nbest(problem, settings, limits)
    if settings.certificate:
        from exactmt.decoding.certification import solve_certified

        return solve_certified(problem, settings, limits)
    from exactmt.decoding.viterbi import solve_viterbi

    return solve_viterbi(problem, settings, limits)


def beam(
    model: Model,
    source: Sentence,
    space: SearchSpace = SearchSpace(),
    settings: BeamSettings = BeamSettings(),
    limits: Limits = Limits(),
) -> Result:
    """Translates one sentence with a stack decoder, which is quick and proves little.

    Args:
        model: The phrase table, language model and weights.
        source: A sentence, as a str or a list of words. Under `-xml-input` it may hold markup.
        space: Which derivations exist. Default: the model's own.
        settings: The stack size, the threshold, and how hypotheses are grouped and ranked.
        limits: The time and memory for the sentence. Default: no time limit, and half the memory.

    Returns:
        The translation. Only the dual heuristic gives an upper bound too.
    """
    from exactmt.decoding.approximation import approximate

    problem = build_problem(model, source, space)
    expect(settings=(settings, BeamSettings), limits=(limits, Limits))
    return approximate(problem, settings, limits)


def score(
    model: Model,
    source: Sentence,
    translation: Sentence,
    space: SearchSpace = SearchSpace(),
    limits: Limits = Limits(),
) -> Score:
    """Finds what the model makes of a given translation.

    Args:
        model: The phrase table, language model and weights.
        source: A sentence, as a str or a list of words. Under `-xml-input` it may hold markup.
        translation: Its translation, as a str or a list of words.
        space: Which derivations exist. Default: the model's own.
        limits: The time and memory for the sentence. Default: no time limit, and half the memory.

    Returns:
        The LM score, the best derivation and the sum over all derivations, or why there is none.
    """
    from exactmt.decoding.scoring import score_translation

    problem = build_problem(model, source, space)
    expect(limits=(limits, Limits))
    target = model.unmarked(tokenize(as_sentence("translation", translation)), problem.source)
    return score_translation(problem, target, limits)


def closest(
    model: Model,
    source: Sentence,
    reference: str | Sequence[Sentence],
    space: SearchSpace = SearchSpace(),
    limits: Limits = Limits(),
) -> Result:
    """The reachable translation closest to a reference, or to a list of references.

    The score and bound are points of closeness, not the model's score and not BLEU: 2 for each
    clipped n-gram match up to length 4, -1 for each word, and -2 more for each word beyond the
    length of the shortest reference.
    """
    from exactmt.decoding.matching import solve_closest

    problem = build_problem(model, source, space)
    expect(limits=(limits, Limits))
    return solve_closest(problem, _references(reference), limits)


def _references(given: str | Sequence[Sentence]) -> list[tuple[str, ...]]:
    if isinstance(given, str):
        return [tokenize(given)]
    references = [tokenize(text) for text in as_sentences("reference", given)]
    if not references:
        refuse("reference", given, "give a reference as a str, or a list of references")
    only_words = all(len(words) == 1 for words in references) and len(references) > 1
    if only_words and isinstance(given, Sequence) and all(isinstance(each, str) for each in given):
        fix = 'join the words of one reference, or give several as [["yes"], ["indeed"]]'
        refuse("reference", given, fix)
    return references


def export_ilp(
    model: Model,
    source: Sentence,
    path: str | Path,
    space: SearchSpace = SearchSpace(),
    *,
    presolve: bool = True,
    limits: Limits = Limits(),
) -> Proof:
    """Writes an ILP whose optimum is the sentence's, for any solver to read.

    Args:
        model: The phrase table, language model and weights.
        source: A sentence, as a str or a list of words. Under `-xml-input` it may hold markup.
        path: The file to write. Its ending, `.lp` or `.mps`, chooses the format.
        space: Which derivations exist. Default: the model's own.
        presolve: Whether to write the presolved program, and not the whole one.
        limits: The time and memory for the sentence. Default: no time limit, and half the memory.

    Returns:
        The program's size.
    """
    from exactmt.decoding.export import export_problem

    problem = build_problem(model, source, space)
    expect_path("path", path)
    expect(limits=(limits, Limits))
    if presolve not in (True, False):
        refuse("presolve", presolve, "give True or False")
    return export_problem(problem, Path(path), presolve, limits)


def warm_up(*jobs: str) -> None:
    """Compiles or loads the kernels, so that no sentence's time limit pays for that.

    A job is `solve`, `nbest`, `marginal`, `beam`, `score`, or the name of an ILP solver.
    `lazy` adds the search that models over letters need, which else loads with the clock stopped.
    """
    from exactmt.decoding.rehearsal import rehearse

    for job in jobs:
        rehearse(job)
