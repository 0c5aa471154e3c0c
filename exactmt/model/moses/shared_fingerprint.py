"""Which results of store format 1 may have been proven under another ranking of the options.

That format gave an IRSTLM model the fingerprint of the same model under KENLM or SRILM, though
the table limit keeps other options for it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from exactmt.model.lm.estimates import estimate_phrases
from exactmt.model.model import Model
from exactmt.model.option import Derivation, Option
from exactmt.settings import SearchSpace


class SharedFingerprint:
    def __init__(self, model: Model) -> None:
        self._model = model

    def casts_doubt(
        self, words: Sequence[str], space: SearchSpace, derivations: Iterable[Derivation]
    ) -> bool:
        """Whether IRSTLM's ranking keeps other options, and fits the ranks in the derivations."""
        model = self._model
        used = {_ranked(option) for derivation in derivations for option in derivation}
        ranks_with_lm = model.table.estimates is not None and model.lm_weight != 0
        # That format knew no model with several language models.
        if model.conventions.further_lms or not (used and ranks_with_lm and model.resolve(space).k):
            return False
        ours, theirs = model.options(words, space), self._rival.options(words, space)
        return used <= set(map(_ranked, theirs)) and _unranked(ours) != _unranked(theirs)

    @cached_property
    def _rival(self) -> Model:
        model = self._model
        estimates = estimate_phrases(model.lm, model.table.targets, after_bos=True)
        table = replace(model.table, estimates=estimates)
        return Model(table, model.lm, model.conventions, model.weights, model.reordering_tables)


def _ranked(option: Option) -> tuple[int, int, tuple[str, ...], int]:
    return option.start, option.end, option.target, option.rank


def _unranked(options: Iterable[Option]) -> list[Option]:
    return sorted(option._replace(rank=0) for option in options)
