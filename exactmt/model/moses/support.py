"""Which parts of a moses.ini exactmt models, which it can ignore, and why it refuses the rest."""

import re

from exactmt.text.lines import quote

_LM_ARGUMENTS = "path order factor lazyken load oov-feature dub"
_TABLE_ARGUMENTS = "path table-limit input-factor output-factor cache-size"

BINARY_TABLES = (
    "PhraseDictionaryBinary",
    "PhraseDictionaryCompact",
    "PhraseDictionaryOnDisk",
    "ProbingPT",
)
"""These are taken if their text form is found."""

FEATURES = {
    "PhraseDictionaryMemory": ("table", _TABLE_ARGUMENTS),
    **dict.fromkeys(BINARY_TABLES, ("table", f"{_TABLE_ARGUMENTS} load")),
    "KENLM": ("lm", _LM_ARGUMENTS),
    "SRILM": ("lm", _LM_ARGUMENTS),
    "IRSTLM": ("lm", _LM_ARGUMENTS),
    "LexicalReordering": ("reordering", "path type input-factor output-factor default-scores"),
    "Distortion": ("distortion", ""),
    "WordPenalty": ("words", ""),
    "PhrasePenalty": ("phrases", "per-phrase-table"),
    "UnknownWordPenalty": ("copies", "drop"),
}
"""For each feature function, its role in the model and its own arguments."""

_COMMON_ARGUMENTS = "name num-features tuneable tuneable-components verbosity filterable"

_OFF = "(?i)0|false|no|n"
_FACTORS = "factored models are not supported; use a model of surface words, with factor 0 only"
_REMOVE = "remove it to search the model without it"

# Settings that are harmless at one value: a pattern for that value, and what to say of any other.
_NEUTRAL_ARGUMENTS = {
    "factor": ("0", _FACTORS),
    "input-factor": ("0", _FACTORS),
    "output-factor": ("0", _FACTORS),
    "oov-feature": (_OFF, f"a count of unknown LM words is not supported; {_REMOVE}"),
    "dub": ("0", f"IRSTLM's extra penalty for unknown words is not supported; {_REMOVE}"),
    "drop": (_OFF, f"dropping unknown words is not supported; {_REMOVE}"),
    "per-phrase-table": (_OFF, f"a penalty for each table is not supported; {_REMOVE}"),
}
_NEUTRAL_SECTIONS = {
    "input-factors": ("0", _FACTORS),
    "output-factors": ("0", _FACTORS),
    "mapping": ("(0 )?T 0", "only one translation step is supported; write '0 T 0', one table"),
    "decoding-graph-backoff": ("0", "back-off between tables is not supported; use one table"),
    "generation-file": ("", _FACTORS),
    "weight-generation": ("", _FACTORS),
    "inputtype": ("0", "only plain sentences are supported, not lattices or trees; write 0"),
    "search-algorithm": ("[014]", "syntax models are not supported; use a phrase-based model"),
    "xml-input": ("pass-through", f"XML markup in the input is not supported; {_REMOVE}"),
    "early-distortion-cost": (_OFF, f"early distortion cost is not supported; {_REMOVE}"),
    "monotone-at-punctuation": (_OFF, f"walls at punctuation are not supported; {_REMOVE}"),
    "drop-unknown": _NEUTRAL_ARGUMENTS["drop"],
    "mark-unknown": (_OFF, f"marking unknown words is not supported; {_REMOVE}"),
    "lmodel-oov-feature": _NEUTRAL_ARGUMENTS["oov-feature"],
    "phrase-drop-allowed": (_OFF, f"dropping source words is not supported; {_REMOVE}"),
    "always-create-direct-transopt": (_OFF, f"copying known words is not supported; {_REMOVE}"),
}
# Pruning, decision rules, output and housekeeping: none changes the score of a derivation.
_IGNORED_SECTIONS = re.compile(
    r"""stack|stack-diversity|beam-threshold|early-discarding-threshold|disable-discarding
    |translation-option-threshold|max-trans-opt-per-coverage|max-partial-trans-opt|cube-pruning-.*
    |minimum-bayes-risk|lminimum-bayes-risk|consensus-decoding|l?mbr-.*|lattice-.*
    |.*n-best.*|print-.*|report-.*|output-.*|.*search-graph|.*translation(-all)?-details
    |alignment-output-file|sort-word-alignment|unknown-word-(prefix|suffix)|start-translation-id
    |threads|cpu-affinity-.*|(segment-)?time-out|verbose|v|description|input-file|show-weights
    |no-cache|clean-lm-cache|use-persistent-cache|persistent-cache-size|min(phr|lexr)-memory
    |xml-brackets|use-alignment-info|server.*|session-.*|daemon|serial""",
    re.VERBOSE,
)

_OTHER_FEATURES = [
    ("PhraseDictionary.*|RuleTable|Mmsapt", "give one text table, as PhraseDictionaryMemory"),
    ("Generation", _FACTORS),
]


def feature_refusal(kind: str, arguments: dict[str, str]) -> str | None:
    """Why a line of [feature] cannot be taken, or None."""
    if kind not in FEATURES:
        for pattern, reason in _OTHER_FEATURES:
            if re.fullmatch(pattern, kind):
                return f"the feature {quote(kind)} is refused: {reason}"
        known = [name for name in FEATURES if name not in BINARY_TABLES]
        return (
            f"the feature {quote(kind)} is not supported; remove this line and its weights to "
            f"search the model without it (supported: {', '.join(known)})"
        )
    for key, value in arguments.items():
        setting = f"the argument {quote(f'{key}={value}')} of {kind}"
        if kind == "LexicalReordering" and key.startswith("sparse-"):
            return f"{setting} is refused: sparse reordering features are not supported; {_REMOVE}"
        if key == "property-index":
            return f"{setting} reads a binary phrase table; write path= and the text table there"
        if key not in f"{_COMMON_ARGUMENTS} {FEATURES[kind][1]}".split():
            return f"{setting} is not supported and may change scores; {_REMOVE}"
        if key in _NEUTRAL_ARGUMENTS and not re.fullmatch(_NEUTRAL_ARGUMENTS[key][0], value):
            return f"{setting} is refused: {_NEUTRAL_ARGUMENTS[key][1]}"
    return None


def section_refusal(section: str, value: str, is_old: bool) -> str | None:
    """Why a line of a section that exactmt does not read cannot be ignored, or None."""
    if is_old and (section, value) == ("search-algorithm", "4"):
        return "[search-algorithm] 4 makes Moses convert an old file as a syntax model; write 0"
    if section in _NEUTRAL_SECTIONS:
        neutral, reason = _NEUTRAL_SECTIONS[section]
        if re.fullmatch(neutral, value):
            return None
        return f"[{section}] {quote(value)} is refused: {reason}"
    if _IGNORED_SECTIONS.fullmatch(section):
        return None
    return f"the section {quote(f'[{section}]')} is not supported and may change scores; {_REMOVE}"


def is_off(value: str) -> bool:
    return bool(re.fullmatch(_OFF, value))
