"""Reads a moses.ini, and writes it back with other weights."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from exactmt.errors import InputError
from exactmt.model.conventions import Conventions
from exactmt.model.moses.support import FEATURES, feature_refusal, is_off, section_refusal
from exactmt.model.moses.syntax import Feature, Setting, iter_settings, parse_feature, whole_number
from exactmt.model.table.reordering_table import ReorderingType
from exactmt.model.weights import Weights, add_weights, format_weight_line, merge_weights
from exactmt.text.files import write_atomically
from exactmt.text.lines import iter_blocks, quote, tokenize
from exactmt.text.numerals import parse_number
from exactmt.text.streams import display_name

_TABLE_LIMIT = 20
_LONGEST_PHRASE = 20
_UNKNOWN_WORD_PENALTY = -100.0
_SINGLE_VALUES = ("distortion-limit", "max-phrase-length", "factor-delimiter")


@dataclass(frozen=True)
class ReorderingConfig:
    name: str
    type: ReorderingType
    path: Path
    missing: tuple[float, ...]


@dataclass(frozen=True)
class MosesConfig:
    conventions: Conventions
    weights: Weights
    table: Path
    factor_delimiter: str
    lm: Path | None
    lm_kind: str | None
    lm_order: int | None
    reorderings: tuple[ReorderingConfig, ...]


def read_moses_ini(path: str | Path) -> MosesConfig:
    """The model that the file describes. Refuses whatever else would change a score."""
    return _interpret(_read_lines(path), path)


def write_tuned_ini(
    original: str | Path, weights: Mapping[str, Sequence[float]], destination: str | Path
) -> None:
    """Copies a moses.ini with new weights, and with paths that work from the new folder."""
    lines, name = _read_lines(original), display_name(original)
    merged = merge_weights(_interpret(lines, original).weights, weights)
    block = [format_weight_line(feature, values) for feature, values in merged.items()]
    edited = [[content] for content in lines]
    for setting in iter_settings(lines, name):
        if setting.section == "weight":
            edited[setting.line - 1], block = block, []
        elif setting.section == "feature" and (
            old := parse_feature(setting, name).arguments.get("path")
        ):
            new = _moved_path(old, Path(original).parent, Path(destination).parent)
            content = lines[setting.line - 1]
            edited[setting.line - 1] = [content.replace(f"path={old}", f"path={new}", 1)]
    if block:
        edited.append(["", "[weight]", *block])
    write_atomically(destination, "".join(f"{line}\n" for group in edited for line in group))


def _read_lines(path: str | Path) -> list[str]:
    # Not in NFC, for a path must keep the spelling that it has on the disk.
    return "".join(block for _, block in iter_blocks(path, "moses.ini"))[:-1].split("\n")


def _moved_path(path: str, old_folder: Path, new_folder: Path) -> str:
    if os.path.isabs(path) or old_folder.resolve() == new_folder.resolve():
        return path
    absolute = os.path.realpath(old_folder / path)
    # Moses takes only a path without blanks, and # starts a comment.
    for spelling in (absolute, os.path.relpath(absolute, new_folder.resolve())):
        if not re.search(r"[\s#]", spelling):
            return spelling
    if "#" in absolute:
        raise InputError("a moses.ini cannot name this path; write it beside the old one", absolute)
    return absolute


def _interpret(lines: list[str], path: str | Path) -> MosesConfig:
    name = display_name(path)
    features, weight_lines, values = _sort_settings(lines, name)
    roles = {_role(feature): feature for feature in features}
    if "table" not in roles:
        raise InputError("no phrase table; add a PhraseDictionaryMemory line to [feature]", name)
    table, lm = roles["table"], roles.get("lm")

    def setting(section: str, least: int, default: int) -> int:
        if (found := values.get(section)) is None:
            return default
        return whole_number(found.text, f"[{section}]", least, name, found.line)

    names = {role: feature.name for role, feature in roles.items()}
    untuned = tuple(
        feature.name
        for feature in features
        if is_off(feature.arguments.get("tuneable", str(_role(feature) != "copies")))
    )
    limit = setting("distortion-limit", -1, -1)
    conventions = Conventions(
        lm=names.get("lm"),
        table=table.name,
        words=names.get("words"),
        phrases=names.get("phrases"),
        copies=names.get("copies"),
        distortion=names.get("distortion"),
        lm_scale=math.log(10),
        word_value=-1.0,
        copy_value=_UNKNOWN_WORD_PENALTY,
        untuned=untuned,
        reordering="free" if limit < 0 else f"distortion:{limit}",
        k=_argument(table, "table-limit", 0, _TABLE_LIMIT, name),
        log_base=math.e,
        longest_phrase=setting("max-phrase-length", 1, _LONGEST_PHRASE),
    )
    return MosesConfig(
        conventions,
        _weights(features, weight_lines, untuned, name),
        table=_model_file(table, path),
        factor_delimiter=values["factor-delimiter"].text if "factor-delimiter" in values else "|",
        lm=_model_file(lm, path) if lm else None,
        lm_kind=lm.kind if lm else None,
        lm_order=_argument(lm, "order", 0, 0, name) or None if lm else None,
        reorderings=tuple(
            _reordering(feature, path) for feature in features if _role(feature) == "reordering"
        ),
    )


def _role(feature: Feature) -> str:
    return FEATURES[feature.kind][0]


def _reordering_type(feature: Feature, name: str) -> ReorderingType:
    if "type" not in feature.arguments:
        problem = f"{feature.kind} has no type; add one, such as type=wbe-msd-bidirectional-fe"
        raise InputError(problem, name, feature.line)
    try:
        return ReorderingType.parse(feature.arguments["type"])
    except InputError as error:
        raise InputError(error.problem, name, feature.line) from None


def _reordering(feature: Feature, ini: str | Path) -> ReorderingConfig:
    kind = _reordering_type(feature, display_name(ini))
    given = feature.arguments.get("default-scores")
    defaults = [parse_number(text) for text in given.split(",")] if given else [1.0] * kind.width
    if len(defaults) != kind.width or not all(0 < value < math.inf for value in defaults):
        raise InputError(
            f"default-scores is {quote(given or '')}; give {kind.width} probabilities above 0, "
            "with commas between them",
            display_name(ini),
            feature.line,
        )
    missing = tuple(map(math.log, defaults))
    return ReorderingConfig(feature.name, kind, _model_file(feature, ini), missing)


def _sort_settings(
    lines: list[str], name: str
) -> tuple[list[Feature], list[Setting], dict[str, Setting]]:
    """The features, the lines of [weight], and the sections that hold one value."""
    features: list[Feature] = []
    weight_lines, values = [], {}
    for setting in iter_settings(lines, name):
        problem = None
        if setting.section == "feature":
            feature = parse_feature(setting, name)
            unnamed = [other.kind for other in features if "name" not in other.arguments]
            feature = feature._replace(number=unnamed.count(feature.kind))
            problem = feature_refusal(feature.kind, feature.arguments) or _clash(feature, features)
            features.append(feature)
        elif setting.section == "weight":
            weight_lines.append(setting)
        elif setting.section in values:
            problem = f"[{setting.section}] has a second value; keep one"
        elif setting.section in _SINGLE_VALUES:
            values[setting.section] = setting
        else:
            problem = section_refusal(setting.section, " ".join(tokenize(setting.text)))
        if problem:
            raise InputError(problem, name, setting.line)
    return features, weight_lines, values


def _clash(feature: Feature, features: list[Feature]) -> str | None:
    role = _role(feature)
    if role != "reordering" and role in map(_role, features):
        noun = {"lm": "language model", "table": "phrase table"}.get(role, "such feature")
        return (
            f"{feature.kind} {quote(feature.name)} is a second {noun}, which is not supported; "
            "merge the two, or remove this line and its weights"
        )
    if any(other.name == feature.name for other in features):
        return f"two features are named {quote(feature.name)}; rename one"
    return None


def _argument(feature: Feature, key: str, least: int, default: int, name: str) -> int:
    return whole_number(feature.arguments.get(key, str(default)), key, least, name, feature.line)


def _model_file(feature: Feature, ini: str | Path) -> Path:
    if "path" not in feature.arguments:
        raise InputError(
            f"{feature.kind} names no file; add path=FILE", display_name(ini), feature.line
        )
    path = Path(ini).parent / feature.arguments["path"]
    for candidate in (path, Path(f"{path}.gz")):
        if os.path.exists(candidate):
            # Absolute where it would otherwise stand for stdin.
            return candidate.absolute() if str(candidate) == "-" else candidate
    raise InputError(
        f"the file of {feature.kind}, {quote(str(path), 300)}, does not exist; mend its path "
        "(a relative one starts at the folder of the moses.ini)",
        display_name(ini),
        feature.line,
    )


def _weights(
    features: list[Feature], settings: list[Setting], untuned: tuple[str, ...], name: str
) -> Weights:
    given: Weights = {}
    lines: dict[str, int] = {}
    for setting in settings:
        add_weights(given, setting.text, name, setting.line)
        lines = dict.fromkeys(given, setting.line) | lines
    weights: Weights = {}
    for feature in features:
        role = _role(feature)
        if feature.name not in given and feature.name not in untuned:
            problem = f"the feature {quote(feature.name)} has no weight; add it to [weight]"
            raise InputError(problem, name, feature.line)
        implied = len(given.get(feature.name, [1.0])) if role == "table" else 1
        if role == "reordering":
            implied = _reordering_type(feature, name).width
        width = _argument(feature, "num-features", 1, implied, name)
        if width > 1000 or (role != "table" and width != implied):
            problem = f"{feature.kind} cannot have {width} values; set num-features={implied}"
            raise InputError(problem, name, feature.line)
        weights[feature.name] = (1.0,) * width
    for feature_name, values in given.items():
        try:
            weights = merge_weights(weights, {feature_name: values})
        except InputError as error:
            raise InputError(error.problem, name, lines[feature_name]) from None
    return weights
