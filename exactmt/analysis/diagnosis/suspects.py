"""The ways in which decoders are known to score something other than the model.

A suspect scores a derivation as the model does, plus a constant times a term. Printed scores are
held against that sum, and lines without scores against the optima under it.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from exactmt.analysis.diagnosis.findings import Example, Finding, Kind
from exactmt.analysis.diagnosis.scorer import LmChange, Scorer
from exactmt.model.lm.language_model import MAX_ORDER, LanguageModel, Rewrite, TrieModel
from exactmt.model.model import Model
from exactmt.model.option import Derivation, Option, target_words, total_jump
from exactmt.model.weights import Weights
from exactmt.search.space.problem import Problem

Term = Callable[[Scorer, Derivation], float | Sequence[float]]
Change = Callable[[Scorer, Problem, float], Problem]


@dataclass(frozen=True)
class Suspect:
    name: str
    """Its optima are stored under this."""
    kind: Kind
    does: str
    """Completes "It ...". It may hold `{constant}`, and `{factor}` for 1 more than that."""
    fix: str
    term: Term
    """Its value or, if the fault has several forms, that of each."""
    constant: float | None = 1.0
    """The term's factor, or None if it has to be fitted."""
    change: Change | None = None
    """Makes a problem that scores so, at least roughly. Without one, it takes printed scores."""
    weights: Callable[[Model, float], Weights] | None = None
    """The weights that make the model score so."""
    least: float = -math.inf
    """The least constant to search under. Below it, a weak search alone would seem to fit."""
    twin: str = ""
    """Another fault with the same optima, which only printed scores tell from this one."""

    def finding(
        self,
        model: Model,
        constant: float,
        evidence: str,
        proven: bool,
        sentences: Sequence[int],
        example: Example,
    ) -> Finding:
        """`evidence` is the sentence that follows what the decoder does."""
        does = self.does.format(constant=f"{constant:.5g}", factor=f"{1 + constant:.5g}")
        weights = self.weights(model, constant) if self.weights else {}
        is_reweighted = self.kind == "distortion_penalty" and model.distortion_weight != 0
        kind = "other_weights" if is_reweighted else self.kind
        does += ", on top of the model's own weight" if is_reweighted else ""
        fix = grade_under(weights) if weights else self.fix
        if not proven and self.constant is None:
            # Many a bug shifts the balance of the features, and a fitted weight mimics that.
            does, fix = f"behaves as if it {does}", f"Have its scores checked to be sure. {fix}"
        elif not proven and self.twin:
            does += f", or {self.twin}"
        return Finding(kind, proven, tuple(sentences), f"It {does}. {evidence}", fix, example)


def grade_under(weights: Weights) -> str:
    lines = (f"{name}= {' '.join(f'{w:.6g}' for w in own)}" for name, own in weights.items())
    return f'If that is meant, grade it with --weights and a file that holds "{" ".join(lines)}".'


def _ends(derivation: Derivation) -> list[int]:
    """The count of target words after each phrase."""
    return list(itertools.accumulate(len(option.target) for option in derivation))


def _no_end(scorer: Scorer, derivation: Derivation) -> float:
    return -scorer.end(target_words(derivation))


def _without_end(scorer: Scorer, problem: Problem, constant: float) -> Problem:
    """An empty phrase that must come last skips `</s>`."""
    length = len(problem.words)
    features = (0.0,) * max((len(option.features) for option in problem.options), default=0)
    return replace(
        problem,
        words=(*problem.words, ""),
        options=[*problem.options, Option(length, length + 1, (), 0.0, features)],
        reordering=problem.reordering.with_walls((length,)),
        skips_end=True,
    )


def _end_after_each_phrase(scorer: Scorer, derivation: Derivation) -> float:
    words = target_words(derivation)
    return sum(scorer.end(words[:end]) for end in _ends(derivation)[:-1])


def _end_after_option(scorer: Scorer, option: Option) -> float:
    return scorer.word(option.target, 0, len(option.target))


def _end_at_last_source_word(scorer: Scorer, derivation: Derivation) -> float:
    words, steps = target_words(derivation), zip(derivation, _ends(derivation), strict=True)
    _, end = max((option.end, end) for option, end in steps)
    return scorer.end(words[:end]) - scorer.end(words)


def _cut_contexts(scorer: Scorer, derivation: Derivation, cuts: Sequence[int]) -> float:
    """What changes if no context reaches back over these places. The first may be -1, at `<s>`."""
    words = target_words(derivation)
    return sum(
        scorer.word(words, start, position) - scorer.word(words, -1, position)
        for start, end in itertools.pairwise([*cuts, len(words) + 1])
        for position in range(max(start, 0), end)
    )


def _no_start(scorer: Scorer, derivation: Derivation) -> float:
    return _cut_contexts(scorer, derivation, [0])


def _phrases_alone(scorer: Scorer, derivation: Derivation) -> list[float]:
    cuts = _ends(derivation)[:-1]
    return [_cut_contexts(scorer, derivation, [first, *cuts]) for first in (-1, 0)]


def _table(scorer: Scorer, derivation: Derivation) -> float:
    return sum(map(scorer.table, derivation))


def _table_of_some(scorer: Scorer, derivation: Derivation) -> list[float]:
    """The table score of each group that one branch of a decoder may handle, and of each phrase."""
    scores = np.array(list(map(scorer.table, derivation)))
    starts = np.array([option.start for option in derivation])
    last_ends = np.array([0, *(option.end for option in derivation[:-1])])
    early = starts > np.minimum.accumulate(starts[::-1])[::-1]
    late = starts < np.maximum.accumulate(starts)
    groups = [
        early,
        late,
        early | late,
        starts != last_ends,
        starts < last_ends,
        starts > last_ends,
    ]
    sums = [scores[group].sum() for group in groups] + [scores[~group].sum() for group in groups]
    return [*sums, *scores, scores[:-1].sum(), scores[1:].sum()]


def _jump_cost(scorer: Scorer, derivation: Derivation, cost: Callable[[int], int]) -> float:
    ends = [0, *(option.end for option in derivation)]
    return -sum(cost(option.start - end) for option, end in zip(derivation, ends, strict=False))


def _per_option(term: Callable[[Scorer, Option], float]) -> Change:
    def change(scorer: Scorer, problem: Problem, constant: float) -> Problem:
        options = [
            option._replace(score=option.score + constant * term(scorer, option))
            for option in problem.options
        ]
        return replace(problem, options=options)

    return change


def with_jump_penalty(problem: Problem, penalty: float) -> Problem:
    return replace(problem, distortion_weight=problem.distortion_weight + penalty)


def _other_lm(name: str, kind: Kind, does: str, fix: str, change: LmChange) -> Suspect:
    def term(scorer: Scorer, derivation: Derivation) -> float:
        words = target_words(derivation)
        return scorer.lm(words, change) - scorer.lm(words)

    def changed(scorer: Scorer, problem: Problem, constant: float) -> Problem:
        return replace(problem, lm=change(problem.lm))

    return Suspect(name, kind, does, fix, term, change=changed)


def _zero_backoff(lm: TrieModel) -> TrieModel:
    return TrieModel(lm.vocabulary, lm.trie._replace(backoff=np.zeros(len(lm.backoff))), lm.order)


def _without_backoff(lm: LanguageModel) -> LanguageModel:
    return lm.rewritten(Rewrite(_zero_backoff, ("no back-off", {})))


def _truncated(lm: LanguageModel, order: int) -> LanguageModel:
    return lm.truncated(order)


def _added(model: Model, name: str | None, amount: float) -> Weights:
    return {} if name is None else {name: (model.weights[name][0] + amount,)}


def _grown(model: Model, names: Sequence[str], share: float) -> Weights:
    return {name: tuple((1 + share) * each for each in model.weights[name]) for name in names}


_END_ONCE = "Score </s> once, when every source word is covered."
_TABLE_ONCE = "Add each phrase's table score exactly once, wherever a hypothesis is extended."
_WHOLE_CONTEXT = "Keep as many words as the model's order allows, less one, as the LM state."
_UNLESS_MEANT = "Unless that is meant, take it out."
_JUMP_COSTS: dict[str, Callable[[int], int]] = {
    "phrase that does not follow the last": lambda jump: jump != 0,
    "jump back": lambda jump: jump < 0,
    "word from a phrase's last to the next one's first": lambda jump: abs(jump + 1),
    "word by which a jump differs from 1": lambda jump: abs(jump - 1),
}

SUSPECTS = (
    Suspect("no end", "end_of_sentence", "never scores the end of the sentence, </s>", _END_ONCE,
            _no_end, change=_without_end),
    Suspect("end after each phrase", "end_of_sentence", "scores </s> after every phrase", _END_ONCE,
            _end_after_each_phrase, change=_per_option(_end_after_option)),
    Suspect("end at last source word", "end_of_sentence",
            "scores </s> after the last source word, even where more phrases follow", _END_ONCE,
            _end_at_last_source_word),
    Suspect("end twice", "end_of_sentence", "scores </s> twice", _END_ONCE, _no_end, -1.0),
    Suspect("no start", "scoring", "scores its first words without the context <s>",
            "Start from the LM state of <s>.", _no_start),
    _other_lm("no back-off", "no_backoff", "ignores the language model's back-off weights",
              "Where an n-gram is missing, add its context's back-off weight, then shorten it.",
              _without_backoff),
    *(
        _other_lm(f"order {order}", "lm_order", f"uses no n-gram longer than {order}",
                  _WHOLE_CONTEXT, partial(_truncated, order=order))
        for order in range(1, MAX_ORDER)
    ),
    Suspect("phrases alone", "lm_order", "scores each phrase without the words before it",
            "Carry the LM state from each hypothesis to the next.", _phrases_alone),
    Suspect("no table", "table_score", "leaves out the phrase table's scores", _TABLE_ONCE,
            _table, -1.0, _per_option(Scorer.table)),
    Suspect("table twice", "table_score", "counts the phrase table's scores twice", _TABLE_ONCE,
            _table, 1.0, _per_option(Scorer.table), twin="halves the language model's"),
    Suspect("some table lost", "table_score",
            "loses the table score of some phrases, such as those that it moves", _TABLE_ONCE,
            _table_of_some, -1.0),
    Suspect("some table twice", "table_score",
            "counts the table score of some phrases twice, such as those that it moves",
            _TABLE_ONCE, _table_of_some),
    Suspect("jumps", "distortion_penalty", "charges {constant} for each word that it jumps",
            _UNLESS_MEANT, lambda scorer, derivation: -total_jump(derivation), None,
            lambda scorer, problem, constant: with_jump_penalty(problem, constant),
            lambda model, constant: _added(model, model.conventions.distortion, constant),
            least=0.0),
    *(
        Suspect(name, "distortion_penalty", f"charges {{constant}} for each {name}", _UNLESS_MEANT,
                partial(_jump_cost, cost=cost), None)
        for name, cost in _JUMP_COSTS.items()
    ),
    Suspect("words", "other_weights", "adds {constant} for each target word", _UNLESS_MEANT,
            lambda scorer, derivation: len(target_words(derivation)), None,
            _per_option(lambda scorer, option: len(option.target)),
            lambda model, constant: _added(
                model, model.conventions.words, constant / model.conventions.word_value)),
    Suspect("phrases", "other_weights", "adds {constant} for each phrase", _UNLESS_MEANT,
            lambda scorer, derivation: len(derivation), None,
            weights=lambda model, constant: _added(model, model.conventions.phrases, constant)),
    Suspect("copies", "other_weights", "adds {constant} for each unknown word", _UNLESS_MEANT,
            lambda scorer, derivation: sum(option.copied for option in derivation), None,
            weights=lambda model, constant: _added(
                model, model.conventions.copies, constant / model.conventions.copy_value)),
    Suspect("language model", "other_weights", "multiplies the language model's score by {factor}",
            _UNLESS_MEANT, lambda scorer, derivation: scorer.lm(target_words(derivation)), None,
            lambda scorer, problem, constant: replace(
                problem, lm_weight=(1 + constant) * problem.lm_weight),
            lambda model, constant: _grown(model, model.conventions.lms, constant), least=-0.75),
    Suspect("table", "other_weights", "multiplies the phrase table's scores by {factor}",
            _UNLESS_MEANT, _table, None,
            weights=lambda model, constant: _grown(model, model.conventions.tables, constant)),
)  # fmt: skip
"""Where two suspects fit equally well, the first is named."""
