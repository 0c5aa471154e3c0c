"""The model that a moses.ini describes."""

import math
from dataclasses import dataclass
from pathlib import Path

from exactmt.arguments import expect_path
from exactmt.errors import InputError
from exactmt.model.conventions import Conventions
from exactmt.model.moses.contents import IniContents
from exactmt.model.moses.paths import model_file
from exactmt.model.moses.support import FEATURES, feature_refusal, is_off, section_refusal
from exactmt.model.moses.syntax import Feature, Setting, whole_number
from exactmt.model.moses.tuned_ini import write_tuned_ini  # noqa: F401
from exactmt.model.table.reordering_table import ReorderingType
from exactmt.model.weights import Weights, merge_weights
from exactmt.text.lines import quote, tokenize
from exactmt.text.numerals import parse_number

_TABLE_LIMIT = 20
_LONGEST_PHRASE = 20
_UNKNOWN_WORD_PENALTY = -100.0
_MAX_TABLE_WIDTH = 1000
_SINGLE_VALUES = ("distortion-limit", "max-phrase-length", "factor-delimiter")


@dataclass(frozen=True)
class ReorderingConfig:
    name: str
    type: ReorderingType
    path: Path
    missing: tuple[float, ...]
    """The log values of a phrase pair without a row."""


@dataclass(frozen=True)
class LmConfig:
    path: Path
    kind: str
    """KENLM, SRILM or IRSTLM."""
    order: int | None


@dataclass(frozen=True)
class MosesConfig:
    conventions: Conventions
    weights: Weights
    table: Path
    factor_delimiter: str | None
    lms: tuple[LmConfig, ...]
    reorderings: tuple[ReorderingConfig, ...]


def read_moses_ini(
    path: str | Path, *, table: str | Path | None = None, lm: str | Path | None = None
) -> MosesConfig:
    """Refuses whatever else would change a score. `table` and `lm` replace the ini's files."""
    expect_path("ini", path)
    for name, replacement in (("table", table), ("lm", lm)):
        if replacement is not None:
            expect_path(name, replacement)
    ini = IniContents(path)
    values = _checked_values(ini)
    roles = {_role(feature): feature for feature in ini.features}
    if "table" not in roles:
        raise InputError(
            "no phrase table; add a PhraseDictionaryMemory line to [feature]", ini.name
        )
    conventions, weights = _conventions(ini, roles, values), _weights(ini)
    delimiter = values["factor-delimiter"].text if "factor-delimiter" in values else "|"
    return MosesConfig(
        conventions,
        weights,
        table=Path(table or model_file(ini, roles["table"])),
        factor_delimiter=None if delimiter == "none" else delimiter,
        lms=_lms(ini, lm),
        reorderings=tuple(
            _reordering(ini, feature) for feature in ini.features if _role(feature) == "reordering"
        ),
    )


def _role(feature: Feature) -> str:
    return FEATURES[feature.kind][0]


def _lm_lines(ini: IniContents) -> list[Feature]:
    return [feature for feature in ini.features if _role(feature) == "lm"]


def _lms(ini: IniContents, replacement: str | Path | None) -> tuple[LmConfig, ...]:
    lines = _lm_lines(ini)
    if replacement is not None and not lines:
        problem = "there is no language model to replace; add a KENLM line and its weight"
        raise InputError(problem, ini.name)
    if replacement is not None and len(lines) > 1:
        raise InputError(
            f"one file cannot replace {len(lines)} language models; write its path in the line "
            f"of {' or '.join(line.name for line in lines)}",
            ini.name,
        )
    return tuple(
        LmConfig(
            Path(replacement or model_file(ini, line)),
            line.kind,
            _argument(ini, line, "order", 0, 0) or None,
        )
        for line in lines
    )


def _checked_values(ini: IniContents) -> dict[str, Setting]:
    """The first line of each section, once all that cannot be modelled has been refused."""
    for place, feature in enumerate(ini.features):
        problem = feature_refusal(feature.kind, feature.arguments)
        if problem := problem or _clash(feature, ini.features[:place]):
            raise InputError(problem, ini.name, feature.line)
    values: dict[str, Setting] = {}
    for setting in ini.settings:
        first = values.setdefault(setting.section, setting)
        if setting.section in ("feature", "weight"):
            continue
        if setting.section in _SINGLE_VALUES:
            if setting.text != first.text:
                ini.warn(
                    f"[{setting.section}] has values on lines {first.line} and {setting.line}; "
                    f"as in Moses, the first counts: {quote(first.text)}"
                )
        # Factors after the first may stand in the input: no feature that is taken reads them.
        elif setting is first or setting.section != "input-factors":
            text = " ".join(tokenize(setting.text))
            if problem := section_refusal(setting.section, text, ini.is_old):
                raise InputError(problem, ini.name, setting.line)
    return values


def _clash(feature: Feature, earlier: list[Feature]) -> str | None:
    role = _role(feature)
    if role not in ("reordering", "lm") and role in map(_role, earlier):
        noun = "phrase table" if role == "table" else "such feature"
        return (
            f"{feature.kind} {quote(feature.name)} is a second {noun}, which is not supported; "
            "merge the two, or remove this line and its weights"
        )
    if any(other.name == feature.name for other in earlier):
        return f"two features are named {quote(feature.name)}; rename one"
    return None


def _conventions(
    ini: IniContents, roles: dict[str, Feature], values: dict[str, Setting]
) -> Conventions:
    def setting(section: str, least: int | None, default: int) -> int:
        if (found := values.get(section)) is None:
            return default
        return whole_number(found.text, f"[{section}]", least, ini.name, found.line)

    names = {role: feature.name for role, feature in roles.items()}
    lms = _lm_lines(ini)
    limit = setting("distortion-limit", None, -1)
    return Conventions(
        lm=lms[0].name if lms else None,
        table=names["table"],
        words=names.get("words"),
        phrases=names.get("phrases"),
        copies=names.get("copies"),
        distortion=names.get("distortion"),
        lm_scale=math.log(10),
        word_value=-1.0,
        copy_value=_UNKNOWN_WORD_PENALTY,
        untuned=ini.untuned,
        reordering="free" if limit < 0 else f"distortion:{limit}",
        k=_argument(ini, roles["table"], "table-limit", 0, _TABLE_LIMIT),
        log_base=math.e,
        longest_phrase=setting("max-phrase-length", 1, _LONGEST_PHRASE),
        ranks_after_bos=[line.kind for line in lms] == ["IRSTLM"],
        further_lms=tuple(line.name for line in lms[1:]),
    )


def _argument(ini: IniContents, feature: Feature, key: str, least: int, default: int) -> int:
    text = feature.arguments.get(key, str(default))
    return whole_number(text, key, least, ini.name, feature.line)


def _reordering_type(ini: IniContents, feature: Feature) -> ReorderingType:
    if "type" not in feature.arguments:
        problem = f"{feature.kind} has no type; add one, such as type=wbe-msd-bidirectional-fe"
        raise InputError(problem, ini.name, feature.line)
    try:
        return ReorderingType.parse(feature.arguments["type"])
    except InputError as error:
        raise InputError(error.problem, ini.name, feature.line) from None


def _reordering(ini: IniContents, feature: Feature) -> ReorderingConfig:
    kind = _reordering_type(ini, feature)
    given = feature.arguments.get("default-scores", ",".join("1" * kind.width))
    defaults = [parse_number(text) for text in given.split(",")]
    if len(defaults) != kind.width or not all(0 < value < math.inf for value in defaults):
        raise InputError(
            f"default-scores is {quote(given)}; give {kind.width} probabilities above 0, "
            "with commas between them",
            ini.name,
            feature.line,
        )
    missing = tuple(map(math.log, defaults))
    return ReorderingConfig(feature.name, kind, model_file(ini, feature), missing)


def _counts_unknown_words(ini: IniContents, feature: Feature) -> bool:
    text = feature.arguments.get("oov-feature", "0")
    if not is_off(text) and text.lower() not in ("1", "true", "yes", "y"):
        raise InputError(f"oov-feature is {quote(text)}; give 0 or 1", ini.name, feature.line)
    return not is_off(text)


def _weights(ini: IniContents) -> Weights:
    weights: Weights = {}
    for feature in ini.features:
        role, implied = _role(feature), 1
        if role == "reordering":
            implied = _reordering_type(ini, feature).width
        elif role == "lm" and _counts_unknown_words(ini, feature):
            implied = 2
        elif role == "table":
            implied = len(ini.weights.get(feature.name, [1.0]))
        if feature.name not in ini.weights and feature.name not in ini.untuned:
            problem = f"the feature {quote(feature.name)} has no weight; add it to [weight]"
            raise InputError(problem, ini.name, feature.line)
        width = _argument(ini, feature, "num-features", 1, implied)
        if width > _MAX_TABLE_WIDTH or (role != "table" and width != implied):
            problem = f"this {feature.kind} cannot have {width} values; mend num-features"
            fix = "" if role == "table" else f", which should be {implied}"
            raise InputError(problem + fix, ini.name, feature.line)
        weights[feature.name] = (1.0,) * width
    for name, values in ini.weights.items():
        try:
            weights = merge_weights(weights, {name: values})
        except InputError as error:
            raise InputError(error.problem, ini.name, ini.weight_lines[name]) from None
    return weights
