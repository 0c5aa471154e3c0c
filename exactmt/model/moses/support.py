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
    "dub": ("0", f"IRSTLM's extra penalty for unknown words is not supported; {_REMOVE}"),
    "drop": (
        _OFF,
        "Moses2's way of dropping unknown words is not supported; use -drop-unknown",
    ),
    "per-phrase-table": (_OFF, f"a penalty for each table is not supported; {_REMOVE}"),
}
_NEUTRAL_SECTIONS = {
    "input-factors": ("0", _FACTORS),
    "output-factors": ("0", _FACTORS),
    "generation-file": ("", _FACTORS),
    "weight-generation": ("", _FACTORS),
    "inputtype": ("0", "only plain sentences are supported, not lattices or trees; write 0"),
    "search-algorithm": ("[014]", "syntax models are not supported; use a phrase-based model"),
    "placeholder-factor": ("", "placeholders are not supported; use markup with translation="),
    "early-distortion-cost": (_OFF, f"early distortion cost is not supported; {_REMOVE}"),
    "phrase-drop-allowed": (_OFF, f"dropping source words is not supported; {_REMOVE}"),
    "always-create-direct-transopt": (_OFF, f"copying known words is not supported; {_REMOVE}"),
}
SWITCHES = frozenset(
    """drop-unknown mark-unknown monotone-at-punctuation early-distortion-cost phrase-drop-allowed
    always-create-direct-transopt minimum-bayes-risk lminimum-bayes-risk consensus-decoding
    """.split()  # noqa: SIM905
)
"""The settings that a flag without a value turns on."""

_READ_SECTIONS = re.compile(
    r"""feature|weight|weight-overwrite|mapping|decoding-graph-backoff|distortion-limit
    |max-phrase-length|factor-delimiter|xml-input|xml-brackets|monotone-at-punctuation
    |(drop|mark)-unknown|unknown-word-(prefix|suffix)""",
    re.VERBOSE,
)
# Pruning, decision rules, output and housekeeping: none changes the score of a derivation.
_IGNORED_SECTIONS = re.compile(
    r"""stack|stack-diversity|beam-threshold|early-discarding-threshold|disable-discarding
    |translation-option-threshold|max-trans-opt-per-coverage|max-partial-trans-opt|cube-pruning-.*
    |minimum-bayes-risk|lminimum-bayes-risk|consensus-decoding|l?mbr-.*|lattice-.*
    |.*n-best.*|print-.*|report-.*|output-.*|.*search-graph|.*translation(-all)?-details
    |alignment-output-file|sort-word-alignment|start-translation-id|max-chart-span|version
    |text-type|recover-input-path
    |threads|cpu-affinity-.*|(segment-)?time-out|verbose|v|description|input-file|show-weights
    |no-cache|clean-lm-cache|use-persistent-cache|persistent-cache-size|min(phr|lexr)-memory
    |lmodel-oov-feature|use-alignment-info|server.*|session-.*|daemon|serial""",
    re.VERBOSE,
)

_OTHER_FEATURES = [
    ("PhraseDictionary.*|RuleTable|Mmsapt", "give a text table, as PhraseDictionaryMemory"),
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


def section_refusal(section: str, value: str, is_old: bool, flag: str | None = None) -> str | None:
    """Why a line of a section, or a value of the `flag` for it, cannot be taken. Or None."""
    if is_old and (section, value) == ("search-algorithm", "4"):
        return "[search-algorithm] 4 makes Moses convert an old file as a syntax model; write 0"
    if section in _NEUTRAL_SECTIONS:
        neutral, reason = _NEUTRAL_SECTIONS[section]
        if re.fullmatch(neutral, value):
            return None
        return f"{flag or f'[{section}] {quote(value)}'} is refused: {reason}"
    if _READ_SECTIONS.fullmatch(section) or is_ignored(section):
        return None
    name = flag or f"the section {quote(f'[{section}]')}"
    return f"{name} is not supported and may change scores; {_REMOVE}"


def is_ignored(section: str) -> bool:
    return bool(_IGNORED_SECTIONS.fullmatch(section))


def is_off(value: str) -> bool:
    return bool(re.fullmatch(_OFF, value))
