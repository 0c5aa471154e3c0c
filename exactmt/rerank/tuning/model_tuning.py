"""Tunes a model by turns of decoding and tuning on all the candidates seen so far."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

from exactmt.arguments import Sentence, as_sentences, expect
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.model.model import Model
from exactmt.model.option import Derivation, target_words
from exactmt.model.weights import Weights
from exactmt.rerank.evaluation import bleu
from exactmt.rerank.lists.nbest import Entry, NBestList
from exactmt.rerank.lists.parallel_text import warn_about_spelling
from exactmt.rerank.settings import DEFAULT_SETTINGS, SECONDS_A_SENTENCE, TuneSettings
from exactmt.rerank.statistics import GivenReferences, References, as_references
from exactmt.rerank.tuning.list_tuning import tune
from exactmt.results import Result
from exactmt.run.runner import Runner
from exactmt.settings import Limits, SearchSpace, SolveSettings


@dataclass(frozen=True)
class Decoding:
    """One pass over the sentences."""

    weights: Weights
    bleu: float
    new_candidates: int
    unproven: int
    """Sentences whose list a limit left unproven."""
    untranslated: int
    """Sentences without any candidate. They count as empty lines."""


@dataclass(frozen=True)
class ModelTuning:
    decodings: tuple[Decoding, ...]
    """The first has the model's own weights."""
    converged: bool
    """Whether the lists stopped growing within the allowed iterations."""

    @property
    def best(self) -> Decoding:
        """A list can promise more than the decoder keeps, so only decoded BLEU counts."""
        return max(self.decodings, key=lambda decoding: decoding.bleu)


def tune_model(
    model: Model,
    sources: Sequence[Sentence],
    references: GivenReferences,
    settings: TuneSettings = DEFAULT_SETTINGS,
    space: SearchSpace = SearchSpace(),
    limits: Limits = Limits(),
    *,
    runner: Callable[[Model], AbstractContextManager[Runner]] = Runner,
) -> ModelTuning:
    """Decodes n-best lists and tunes on them by turns, until the lists stop growing.

    Args:
        model: The model, whose weights are the start.
        sources: The sentences to tune on.
        references: One or more sets, each with a reference for every sentence.
        settings: The method, the size of the lists, and the most iterations.
        space: The options and orders that the decoder may use.
        limits: For each sentence. Odd weights can make a proof very slow, so there is a time
            limit even if this has none.
        runner: Makes the Runner for each decoding from its model.

    Returns:
        Every decoding with its weights and BLEU. Its `best` has the weights to use.
    """
    expect(model=(model, Model), settings=(settings, TuneSettings), limits=(limits, Limits))
    sources = as_sentences("sources", sources)
    references = as_references(references, len(sources))
    limits = replace(limits, seconds=limits.seconds or SECONDS_A_SENTENCE)
    listing = SolveSettings(nbest=settings.nbest, distinct=True)
    pool = _Pool(model, len(sources))
    decodings: list[Decoding] = []
    while True:
        with runner(model) as running:
            results = list(running.solve(sources, space, listing, limits))
        if not decodings:
            _check_first_decoding(results, references, settings)
        translations = [result.translation or "" for result in results]
        decoding = Decoding(
            weights=model.weights,
            bleu=bleu(translations, references, lowercase=settings.lowercase).bleu,
            new_candidates=pool.add(results),
            unproven=sum(result.status != "optimal" for result in results if _derivations(result)),
            untranslated=sum(not _derivations(result) for result in results),
        )
        log.info(f"Iteration {len(decodings)}: {_describe(decoding)}.")
        decodings.append(decoding)
        if not decoding.new_candidates or len(decodings) > settings.iterations:
            return ModelTuning(tuple(decodings), converged=not decoding.new_candidates)
        fixed = model.conventions.untuned
        tuning = tune(pool.nbest(), references, model.weights, settings, fixed=fixed)
        if tuning.bleu <= tuning.start_bleu:
            log.info("No better weights were found, so the lists would grow no further.")
            return ModelTuning(tuple(decodings), converged=True)
        model = model.with_weights(tuning.weights)


class _Pool:
    """Every candidate seen so far. Feature values do not depend on the weights."""

    def __init__(self, model: Model, sentences: int) -> None:
        self._model = model
        self._seen: list[dict[Entry, None]] = [{} for _ in range(sentences)]

    def add(self, results: Iterable[Result]) -> int:
        """Adds the candidates, and returns how many of them are new."""
        before = sum(map(len, self._seen))
        for seen, result in zip(self._seen, results, strict=True):
            for derivation in _derivations(result):
                values = self._model.feature_values(derivation)
                row = tuple(value for name in self._model.weights for value in values[name])
                seen[" ".join(target_words(derivation)), row] = None
        return sum(map(len, self._seen)) - before

    def nbest(self) -> NBestList:
        features = {name: len(values) for name, values in self._model.weights.items()}
        nothing = [("", (0.0,) * sum(features.values()))]
        sentences = {str(index): list(seen) or nothing for index, seen in enumerate(self._seen)}
        return NBestList.from_entries(features, sentences)


def _derivations(result: Result) -> list[Derivation]:
    """A limit may leave a translation but no list."""
    listed = [candidate.derivation for candidate in result.nbest or ()]
    return listed or ([] if result.derivation is None else [result.derivation])


def _check_first_decoding(
    results: Sequence[Result], references: References, settings: TuneSettings
) -> None:
    if not any(map(_derivations, results)):
        raise InputError(f"no sentence was translated, so nothing can be tuned: {results[0].note}")
    translations = [result.translation or "" for result in results]
    warn_about_spelling(translations, references, settings.lowercase)


def _describe(decoding: Decoding) -> str:
    parts = [f"BLEU {decoding.bleu:.2f}", f"{decoding.new_candidates:,} new candidates"]
    if decoding.unproven:
        parts.append(f"{decoding.unproven} lists unproven")
    if decoding.untranslated:
        parts.append(f"{decoding.untranslated} sentences without a translation")
    return ", ".join(parts)
