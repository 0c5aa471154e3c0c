"""Proven results, kept between runs.

Each proof is one file, named by a hash of the question that it answers and renamed into place
once complete. So runs need no lock, and a killed one leaves nothing that can be misread.
"""

import hashlib
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from exactmt.log import log
from exactmt.model.model import Model
from exactmt.model.source_line import SourceLine
from exactmt.results import Result
from exactmt.run.store.audit import Audit
from exactmt.run.store.format import FORMAT, StoredResult, decode_entry, encode_entry
from exactmt.settings import DEFAULT_SOLVER, SearchSpace, Solver, SolveSettings
from exactmt.text.files import cache_dir, replacing
from exactmt.text.lines import tokenize

_NO_PRESOLVE = "-no-presolve"
_METHODS = [solver + suffix for suffix in ("", _NO_PRESOLVE) for solver in get_args(Solver)]


class Store:
    """The stored proofs for one model, search space and objective. `space` must be resolved.

    Another solver than the default, or no presolve, is a cross-check, as is `cross_check`
    itself: then only proofs by that same method count.
    """

    def __init__(
        self,
        fingerprint: str,
        space: SearchSpace,
        settings: SolveSettings,
        cross_check: bool = False,
        audit: Callable[[StoredResult, int], StoredResult] = lambda result, revision: result,
    ) -> None:
        self._audit = audit
        self._folder = cache_dir() / "results" / f"v{FORMAT}"
        self._method = settings.solver + ("" if settings.presolve else _NO_PRESOLVE)
        self._accepted = [self._method]
        if self._method == DEFAULT_SOLVER and not cross_check:
            self._accepted += [method for method in _METHODS if method != self._method]
        sums = settings.objective == "marginal" and space.log_base is not None
        self._setting = {
            "model": fingerprint,
            "reordering": space.reordering,
            "k": space.k,
            "unknown": space.unknown,
            "log_base": float(space.log_base or 0) if sums else None,
            "objective": settings.objective,
            "nbest": settings.nbest,
            "distinct": settings.distinct,
        }
        self._certified = settings.certificate
        self._reasons_given: set[str] = set()
        self.unwritable = False

    @classmethod
    def of(
        cls,
        model: Model,
        space: SearchSpace,
        settings: SolveSettings,
        cross_check: bool = False,
        *,
        purpose: str | None = None,
        scored: bool = True,
    ) -> "Store":
        """The store whose results are checked against `model` as they are read.

        A `purpose` keeps them apart from those of `solve`. For `scored`, see `Audit`.
        """
        space = model.resolve(space)
        name = model.fingerprint if purpose is None else f"{model.fingerprint} {purpose}"
        return cls(name, space, settings, cross_check, Audit(model, space, settings, scored))

    def get(self, source: str) -> StoredResult | None:
        question = self._question(source)
        stem = self._stem(question)
        for method in self._accepted:
            path = Path(f"{stem}.{method}.json")
            try:
                result = self._audit(*decode_entry(path.read_bytes(), question))
            except OSError:
                continue
            except (ValueError, TypeError, KeyError, AttributeError) as error:
                self._ignore(path, str(error) if isinstance(error, ValueError) else "it is damaged")
                continue
            if self._certified and result.certificate is None and result.status == "optimal":
                continue
            certificate = result.certificate if self._certified else None
            if not isinstance(result.source, SourceLine):  # That one knows its words already.
                result = replace(result, source=source)
            return replace(result, certificate=certificate)
        return None

    def put(self, result: Result) -> None:
        """Stores `result` if it is proven. A cache that cannot be written is only a warning."""
        if result.status == "feasible":
            return
        if result.status == "optimal":
            result = replace(result, note=None)  # It speaks of this run's limits.
        question = self._question(result.source)
        path = Path(f"{self._stem(question)}.{self._method}.json")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            # A sync costs more than some proofs, and the checksum catches what a power cut garbles.
            with replacing(path, sync=False) as stream:
                stream.write(encode_entry(result, question))
        except OSError as error:
            if not self.unwritable:
                log.warning(
                    "cannot store results in %s (%s), so the next run will solve them again; "
                    "EXACTMT_CACHE can name another folder",
                    self._folder,
                    error.strerror or error,
                )
            self.unwritable = True

    def _ignore(self, path: Path, reason: str) -> None:
        if reason not in self._reasons_given:
            self._reasons_given.add(reason)
            log.info("Ignoring the stored result %s, and any like it: %s.", path, reason)

    def _question(self, source: str) -> dict[str, Any]:
        return {**self._setting, "source": " ".join(tokenize(source))}

    def _stem(self, question: dict[str, Any]) -> Path:
        name = hashlib.sha256(json.dumps(question, sort_keys=True).encode()).hexdigest()
        return self._folder / name[:2] / name[2:32]
