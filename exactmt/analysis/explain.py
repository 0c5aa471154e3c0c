"""Set given translations of one sentence beside its optimum."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from exactmt import arguments
from exactmt.analysis import causes, grading, reach
from exactmt.analysis.explain_scores import scored_phrases, scored_words
from exactmt.analysis.explanation import ExplainedTranslation, Explanation
from exactmt.analysis.grading import Grader
from exactmt.analysis.lines import GradedLine, Translation
from exactmt.model.model import Model
from exactmt.run.runner import Runner
from exactmt.settings import Limits, SearchSpace, SolveSettings
from exactmt.text.lines import tokenize


def explain(
    model: Model,
    source: arguments.Sentence,
    translations: Sequence[arguments.Sentence] = (),
    *,
    space: SearchSpace | None = None,
    limits: Limits | None = None,
    number: int = 1,
    runner: Runner | None = None,
    store: bool = True,
) -> Explanation:
    """Scores translations of one sentence word by word, and holds them against its optimum.

    Args:
        model: The model that scores them.
        source: The sentence.
        translations: Any number of translations. Each is taken as its words.
        space: The options and orders that count. Default: the model's.
        limits: The time and memory for each search. Default: none.
        number: The sentence's label in reports.
        runner: Runs the searches, and decides for itself whether to store the optimum.
        store: Whether the proof is kept between runs.

    Returns:
        Each translation with its verdict, its words' n-grams and its phrases; then the optimum.
    """
    space, limits = grading.settings(model, space, limits)
    source = arguments.as_sentence("source", source)
    arguments.as_series("translations", translations, "translations")
    typed = arguments.as_sentences("translations", translations)
    texts = [" ".join(model.unmarked(tokenize(text), source)) for text in typed]
    with nullcontext(runner) if runner else Runner(model, store=store) as runner:
        optima = list(runner.solve([source], space, SolveSettings(), limits))
        grader = Grader(model, runner, [source], space, limits, optima, store)
        grader.add([text] for text in texts)
        lines = [grader.line(0, text) for text in texts]
        (sentence,) = reach.with_needs(grader, [grader.sentence(0, number)], [[e] for e in lines])
        given = tuple(map(partial(_explained, grader), texts, lines))

    if sentence.optimum is None:
        return Explanation(space, sentence, given, None)
    best = GradedLine("optimal", sentence.optimum, 0.0)
    if sentence.status != "optimal":
        best = GradedLine("undecided", sentence.optimum, note=sentence.note)
    return Explanation(space, sentence, given, _explained(grader, sentence.optimum.text, best))


def _explained(grader: Grader, text: str, line: GradedLine) -> ExplainedTranslation:
    model, (source,) = grader.model, grader.sources
    translation = line.translation or Translation(text)
    words = scored_words(model, tokenize(text), translation.derivation)
    explained = ExplainedTranslation(
        translation,
        line.verdict,
        line.loss,
        lm=math.fsum(word.lm for word in words),
        words=words,
        phrases=scored_phrases(model, model.read(source).words, translation.derivation or ()),
        note=line.note,
    )
    if line.verdict != "unreachable":
        return explained
    (obstacle,) = grader.probe(causes.obstacle, [(source, text)], "Explaining")
    return replace(explained, obstacle=obstacle, missing_words=_missing_words(grader, text))


def _missing_words(grader: Grader, text: str) -> tuple[str, ...]:
    """An obstacle names only the first, and whoever mends the text needs them all."""
    everything = replace(grader.space, k=0, unknown="copy")
    line = grader.model.read(grader.sources[0])
    options = grader.model.options(line.words, everything, line.forced)
    held = {word for option in options for word in option.target}
    return tuple(dict.fromkeys(word for word in tokenize(text) if word not in held))
