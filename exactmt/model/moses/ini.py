"""The model that a moses.ini describes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from exactmt.arguments import expect_path, refuse
from exactmt.errors import InputError
from exactmt.model.conventions import Conventions, DecodingPath
from exactmt.model.moses.contents import IniContents
from exactmt.model.moses.flags import FLAG_LINE, FLAGS
from exactmt.model.moses.paths import model_file
from exactmt.model.moses.sections import Sections
from exactmt.model.moses.support import FEATURES, feature_refusal, is_off
from exactmt.model.moses.syntax import Feature, whole_number
from exactmt.model.table.reordering_table import ReorderingType
from exactmt.model.weights import Weights, merge_weights
from exactmt.text.lines import quote
from exactmt.text.numerals import parse_number

_TABLE_LIMIT = 20
_LONGEST_PHRASE = 20
_UNKNOWN_WORD_PENALTY = -100.0
_MAX_TABLE_WIDTH = 1000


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
    tables: dict[str, Path]
    """The file of each phrase table that is used, by its name, in the order of the paths."""
    factor_delimiter: str | None
    lms: tuple[LmConfig, ...]
    reorderings: tuple[ReorderingConfig, ...]

    @property
    def table(self) -> Path:
        """The file of the first path's table."""
        return next(iter(self.tables.values()))


def read_moses_ini(
    path: str | Path,
    *,
    table: str | Path | None = None,
    lm: str | Path | None = None,
    flags: str | Sequence[str] = (),
) -> MosesConfig:
    """Refuses whatever else would change a score. `table` and `lm` replace the ini's files.

    `flags` are those of Moses's command line, as one string or as its words.
    """
    expect_path("ini", path)
    for name, replacement in (("table", table), ("lm", lm)):
        if replacement is not None:
            expect_path(name, replacement)
    if not isinstance(flags, Sequence) or not all(isinstance(word, str) for word in flags):
        refuse("flags", flags, 'give them as a str, such as "-dl 0"')
    try:
        return _config(IniContents(path, flags), table, lm)
    except InputError as error:
        if error.line == FLAG_LINE:
            raise InputError(error.problem, FLAGS) from None
        raise


def _config(ini: IniContents, table: str | Path | None, lm: str | Path | None) -> MosesConfig:
    _check_features(ini)
    sections = Sections(ini)
    if not (lines := {line.name: line for line in _lines_of(ini, "table")}):
        raise InputError(
            "no phrase table; add a PhraseDictionaryMemory line to [feature]", ini.name
        )
    conventions, weights = _conventions(ini, sections), _weights(ini)
    used = [path.table for path in conventions.paths] or [conventions.table]
    if table is not None and len(lines) > 1:
        raise InputError(
            f"one file cannot replace {len(lines)} phrase tables; write its path in the line "
            f"of {' or '.join(lines)}",
            ini.name,
        )
    return MosesConfig(
        conventions,
        weights,
        tables={name: Path(table or model_file(ini, lines[name])) for name in used},
        factor_delimiter=sections.factor_delimiter,
        lms=_lms(ini, lm),
        reorderings=tuple(_reordering(ini, line, table) for line in _lines_of(ini, "reordering")),
    )


def _role(feature: Feature) -> str:
    return FEATURES[feature.kind][0]


def _lines_of(ini: IniContents, role: str) -> list[Feature]:
    return [feature for feature in ini.features if _role(feature) == role]


def _lms(ini: IniContents, replacement: str | Path | None) -> tuple[LmConfig, ...]:
    lines = _lines_of(ini, "lm")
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


def _check_features(ini: IniContents) -> None:
    for place, feature in enumerate(ini.features):
        problem = feature_refusal(feature.kind, feature.arguments)
        if problem := problem or _clash(feature, ini.features[:place]):
            raise InputError(problem, ini.name, feature.line)


def _clash(feature: Feature, earlier: list[Feature]) -> str | None:
    role = _role(feature)
    if role not in ("reordering", "lm", "table") and role in map(_role, earlier):
        return (
            f"{feature.kind} {quote(feature.name)} is a second such feature, which is not "
            "supported; merge the two, or remove this line and its weights"
        )
    if any(other.name == feature.name for other in earlier):
        return f"two features are named {quote(feature.name)}; rename one"
    return None


def _conventions(ini: IniContents, sections: Sections) -> Conventions:
    names = {_role(feature): feature.name for feature in ini.features}
    lms, tables = _lines_of(ini, "lm"), _lines_of(ini, "table")
    limits = [_argument(ini, line, "table-limit", 0, _TABLE_LIMIT) for line in tables]
    paths = tuple(
        DecodingPath(tables[index].name, limits[index], backoff)
        for index, backoff in sections.paths([line.name for line in tables])
    )
    limit = sections.number("distortion-limit", None, -1)
    return Conventions(
        lm=lms[0].name if lms else None,
        table=tables[0].name,
        words=names.get("words"),
        phrases=names.get("phrases"),
        copies=names.get("copies"),
        distortion=names.get("distortion"),
        lm_scale=math.log(10),
        word_value=-1.0,
        copy_value=_UNKNOWN_WORD_PENALTY,
        untuned=ini.untuned,
        reordering="free" if limit < 0 else f"distortion:{limit}",
        k=paths[0].limit,
        log_base=math.e,
        longest_phrase=sections.number("max-phrase-length", 1, _LONGEST_PHRASE),
        ranks_after_bos=[line.kind for line in lms] == ["IRSTLM"],
        further_lms=tuple(line.name for line in lms[1:]),
        further_tables=tuple(line.name for line in tables[1:]),
        paths=paths if len(tables) > 1 else (),
        drops_unknown=sections.switch("drop-unknown"),
        unknown_marks=sections.unknown_marks,
        markup=sections.markup,
        walls_at_punctuation=sections.switch("monotone-at-punctuation"),
        skips_end=True,
        other_aim=sections.other_aim,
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


def _reordering(ini: IniContents, feature: Feature, table: str | Path | None) -> ReorderingConfig:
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
    return ReorderingConfig(feature.name, kind, model_file(ini, feature, table), missing)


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
