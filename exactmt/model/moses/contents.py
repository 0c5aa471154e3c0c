"""What any moses.ini says, whether or not exactmt can decode with it. Opens no model file."""

import operator
import re
from collections.abc import Sequence
from pathlib import Path

from exactmt.errors import InputError
from exactmt.model.moses.flags import with_flags
from exactmt.model.moses.old_format import converted, is_old
from exactmt.model.moses.support import is_off
from exactmt.model.moses.syntax import Feature, iter_settings, parse_feature
from exactmt.model.weights import Weights, add_weights
from exactmt.text.limits import check_lengths
from exactmt.text.lines import quote, read_lines, warner
from exactmt.text.streams import display_name

_KEPT = re.compile(r"(?<![^ \t])x(?![^ \t])")


class IniContents:
    """The settings of a file of either format and of Moses's flags, in the present format."""

    def __init__(self, path: str | Path, flags: str | Sequence[str] = ()) -> None:
        self.name, self.folder, self.warn = display_name(path), Path(path).parent, warner(path)
        # Not in NFC, for a path must keep the spelling that it has on the disk.
        self.lines = read_lines(path, "moses.ini", compose=False)
        check_lengths(self.lines, path, "moses.ini")
        written = with_flags(list(iter_settings(self.lines, self.name)), flags, Path(path))
        self.is_old = any(map(is_old, written))
        self.settings = converted(written, self.name, self.warn)
        self.features: list[Feature] = []
        self.weights: Weights = {}
        self.weight_lines: dict[str, int] = {}
        for setting in self.settings:
            if setting.section == "feature":
                self._add_feature(parse_feature(setting, self.name))
            elif setting.section == "weight":
                self._add_weights(setting.text, setting.line)
        self._overwrite_weights()

    @property
    def untuned(self) -> tuple[str | tuple[str, int], ...]:
        """The features, and the `(feature, index)` of single weights, that Moses does not tune."""
        untuned: list[str | tuple[str, int]] = []
        for feature in self.features:
            default = "false" if feature.kind == "UnknownWordPenalty" else "true"
            if is_off(feature.arguments.get("tuneable", default)):
                untuned.append(feature.name)
            elif switches := feature.arguments.get("tuneable-components"):
                flags = switches.split(",")
                if len(flags) != len(self.weights.get(feature.name, flags)):
                    problem = f"tuneable-components is {quote(switches)}; give a 0 or 1 per weight"
                    raise InputError(problem, self.name, feature.line)
                untuned += [(feature.name, i) for i, flag in enumerate(flags) if is_off(flag)]
        return tuple(untuned)

    def _add_feature(self, feature: Feature) -> None:
        unnamed = [other.kind for other in self.features if "name" not in other.arguments]
        self.features.append(feature._replace(number=unnamed.count(feature.kind)))

    def _overwrite_weights(self) -> None:
        """Applies [weight-overwrite], in which `x` keeps a weight as it is."""
        given = [setting for setting in self.settings if setting.section == "weight-overwrite"]
        if len(given) > 1:
            raise InputError(
                "[weight-overwrite] takes one line; join them", self.name, given[1].line
            )
        for _, text, line in given:
            # The grammar of weights has no x. Read as 0 and as 1, it is the weight that differs.
            low: Weights = {}
            high: Weights = {}
            add_weights(low, _KEPT.sub("0", text), self.name, line)
            add_weights(high, _KEPT.sub("1", text), self.name, line)
            for name, values in low.items():
                old, kept = self.weights.get(name, ()), map(operator.ne, values, high[name])
                if values != high[name] and len(values) != len(old):
                    problem = f"an x keeps a weight of {quote(name)}, which has {len(old)}"
                    raise InputError(f"{problem}; give that many values", self.name, line)
                self.weights[name] = tuple(
                    old[at] if x else values[at] for at, x in enumerate(kept)
                )
                self.weight_lines[name] = line

    def _add_weights(self, text: str, line: int) -> None:
        found: Weights = {}
        add_weights(found, text, self.name, line)
        for name, values in found.items():
            if self.weights.get(name, values) != values:
                self.warn(
                    f"the feature {quote(name)} is weighted on lines {self.weight_lines[name]} "
                    f"and {line}; as in Moses, the later line counts"
                )
            self.weights[name], self.weight_lines[name] = values, line
