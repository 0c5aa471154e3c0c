"""Provably optimal phrase-based decoding. The names in `__all__` are the public API.

Each is imported on first use: the command line must start without loading NumPy or Numba.
"""

import importlib
from typing import TYPE_CHECKING, Any

from exactmt.errors import ExactMTError, InputError, SolverError
from exactmt.version import __version__

# ruff: noqa: F401
if TYPE_CHECKING:  # For editors and type checkers.
    from exactmt.analysis.compare import compare
    from exactmt.analysis.comparison import Comparison
    from exactmt.analysis.explain import explain
    from exactmt.analysis.explanation import Explanation
    from exactmt.analysis.sweep import sweep
    from exactmt.analysis.sweep_results import Sweep
    from exactmt.corpus.outputs.decoder_output import read_decoder_output
    from exactmt.corpus.outputs.submissions import read_submissions
    from exactmt.corpus.sources import read_source
    from exactmt.decoding import beam, export_ilp, score, solve
    from exactmt.model.folder import find_data
    from exactmt.model.loading import load_model, load_moses
    from exactmt.model.model import Model
    from exactmt.model.option import Option
    from exactmt.model.weights import read_weights, write_weights
    from exactmt.report.formats.gradescope import write_gradescope
    from exactmt.report.html.page import write_page
    from exactmt.rerank.evaluation import bleu
    from exactmt.rerank.lists.nbest_file import read_nbest
    from exactmt.rerank.reranking import rerank_linear, rerank_mbr, rerank_oracle
    from exactmt.rerank.settings import TuneSettings
    from exactmt.rerank.tuning.list_tuning import tune
    from exactmt.rerank.tuning.model_tuning import tune_model
    from exactmt.results import Candidate, Proof, Result, Score
    from exactmt.run.certificates.claims import Verdict, verify_result
    from exactmt.run.runner import Runner
    from exactmt.settings import BeamSettings, Limits, SearchSpace, SolveSettings

_HOMES = {
    "analysis.compare": ["compare"],
    "analysis.comparison": ["Comparison"],
    "corpus.outputs.decoder_output": ["read_decoder_output"],
    "corpus.outputs.submissions": ["read_submissions"],
    "analysis.explain": ["explain"],
    "analysis.explanation": ["Explanation"],
    "analysis.sweep": ["sweep"],
    "analysis.sweep_results": ["Sweep"],
    "decoding": ["beam", "export_ilp", "score", "solve"],
    "model.folder": ["find_data"],
    "model.loading": ["load_model", "load_moses"],
    "model.model": ["Model"],
    "model.option": ["Option"],
    "corpus.sources": ["read_source"],
    "model.weights": ["read_weights", "write_weights"],
    "report.formats.gradescope": ["write_gradescope"],
    "report.html.page": ["write_page"],
    "rerank.evaluation": ["bleu"],
    "rerank.tuning.model_tuning": ["tune_model"],
    "rerank.lists.nbest_file": ["read_nbest"],
    "rerank.reranking": ["rerank_linear", "rerank_mbr", "rerank_oracle"],
    "rerank.settings": ["TuneSettings"],
    "rerank.tuning.list_tuning": ["tune"],
    "results": ["Candidate", "Proof", "Result", "Score"],
    "run.certificates.claims": ["Verdict", "verify_result"],
    "run.runner": ["Runner"],
    "settings": ["BeamSettings", "Limits", "SearchSpace", "SolveSettings"],
}

__all__ = ["ExactMTError", "InputError", "SolverError", "__version__"]
__all__ += [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"exactmt.{module}"), name)
    raise AttributeError(f"module 'exactmt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
