"""Turns the sections of a moses.ini from before 2013 into features and weights, as Moses does."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from exactmt.errors import InputError
from exactmt.model.moses.support import is_off
from exactmt.model.moses.syntax import Setting, whole_number
from exactmt.text.lines import Warn, quote
from exactmt.text.numerals import is_number, number_advice

_FILES = {
    "lmodel-file": (r"(\d+) (\S+) (\d+) (.+)", "type factor order file"),
    "distortion-file": (r"([^\s-]+)(?:-(\S+))? (\S+) (\d+) (.+)", "0-0 type scores file"),
    "ttable-file": (r"(?:(\d+) )?([\d,]+) ([\d,]+) (\d+) (.+)", "type 0 0 scores file"),
}
_WEIGHTS = ("weight-l", "weight-d", "weight-p", "weight-w", "weight-u", "weight-t")
_SECTIONS = (*_FILES, *_WEIGHTS, "ttable-limit")
_OOV_SECTION = "lmodel-oov-feature"
"""A 0 or 1 for each language model. Moses ignores it in the present format."""
_LM_KINDS = {"0": "SRILM", "1": "IRSTLM", "8": "KENLM", "9": "KENLM"}
_TABLE_KINDS = {
    "0": "PhraseDictionaryMemory",
    "1": "PhraseDictionaryBinary",
    "2": "PhraseDictionaryOnDisk",
    "12": "PhraseDictionaryCompact",
}


def is_old(setting: Setting) -> bool:
    return setting.section in _SECTIONS


def converted(settings: Sequence[Setting], name: str, warn: Warn) -> list[Setting]:
    """The settings in the present format, each with the line that it comes from."""
    old = [setting for setting in settings if is_old(setting)]
    if old and any(setting.section in ("feature", "weight") for setting in settings):
        raise InputError(
            f"[{old[0].section}] belongs to the old moses.ini format, which Moses does not mix "
            "with [feature] and [weight]; remove it, and give its values there",
            name,
            old[0].line,
        )
    others = [setting for setting in settings if not is_old(setting)]
    switches = [setting for setting in others if setting.section == _OOV_SECTION]
    return others + _Conversion(old + switches, name).run(warn) if old else others


class _Conversion:
    def __init__(self, settings: Sequence[Setting], name: str) -> None:
        self._name = name
        self._unread: dict[str, list[Setting]] = defaultdict(list)
        for setting in settings:
            self._unread[setting.section].append(setting)
        self._counts: Counter[str] = Counter()
        self._features: list[Setting] = []
        self._weights: list[Setting] = []
        self._first_line = settings[0].line

    def run(self, warn: Warn) -> list[Setting]:
        self._each_file("lmodel-file", self._add_lm)
        if self._unread["weight-d"]:
            self._add("Distortion", "weight-d")
        self._each_file("distortion-file", self._add_reordering)
        if self._unread["weight-p"]:
            self._add("PhrasePenalty", "weight-p")
        self._add("WordPenalty", "weight-w")
        self._add("UnknownWordPenalty", "weight-u", width=min(1, len(self._unread["weight-u"])))
        self._each_file("ttable-file", self._add_table)
        for section in _WEIGHTS:
            if unused := self._unread[section]:
                warn(
                    f"the weights in [{section}] from line {unused[0].line} on belong to no "
                    "feature, and are ignored"
                )
        return self._features + self._weights

    def _each_file(self, section: str, add: Callable[..., None]) -> None:
        pattern, form = _FILES[section]
        for setting in self._unread[section]:
            if not (fields := re.fullmatch(pattern.replace(" ", "[ \t]+"), setting.text)):
                problem = f"a line of [{section}] is '{form}', but this is {quote(setting.text)}"
                raise InputError(f"{problem}; mend it", self._name, setting.line)
            add(setting.line, *fields.groups())

    def _add_lm(self, line: int, number: str, factor: str, order: str, path: str) -> None:
        kind = self._kind(_LM_KINDS, number, "language model", line)
        arguments, width = f" factor={factor} order={order}", 1
        if (switches := self._unread[_OOV_SECTION]) and not is_off(text := switches.pop(0).text):
            arguments, width = f"{arguments} oov-feature={text}", 2
        self._add(kind, "weight-l", line, f"{arguments} path={path}", width)

    def _add_reordering(
        self, line: int, source: str, target: str | None, type: str, width: str, path: str
    ) -> None:
        factors = f"input-factor={source} output-factor={target or 0}"
        arguments = f" type={type} {factors} num-features={width} path={path}"
        self._add("LexicalReordering", "weight-d", line, arguments, self._width(width, line))

    def _add_table(
        self, line: int, number: str | None, source: str, target: str, width: str, path: str
    ) -> None:
        # The oldest files give no type.
        kind = self._kind(_TABLE_KINDS, number or "0", "phrase table", line)
        arguments = f" input-factor={source} output-factor={target} num-features={width}"
        if limits := self._unread["ttable-limit"]:
            limit = limits.pop(0) if len(limits) > 1 else limits[0]
            count = whole_number(limit.text, "[ttable-limit]", 0, self._name, limit.line)
            arguments += f" table-limit={count}"
        self._add(kind, "weight-t", line, f"{arguments} path={path}", self._width(width, line))

    def _width(self, text: str, line: int) -> int:
        return whole_number(text, "the number of scores", 1, self._name, line)

    def _kind(self, kinds: dict[str, str], number: str, what: str, line: int) -> str:
        if number not in kinds:
            known = ", ".join(f"{each} ({kind})" for each, kind in kinds.items())
            problem = f"a {what} of type {quote(number)} is not supported; give one of {known}"
            raise InputError(problem, self._name, line)
        return kinds[number]

    def _add(
        self, kind: str, section: str, line: int = 0, arguments: str = "", width: int = 1
    ) -> None:
        """Adds a feature, whose weights are the next `width` lines of the section."""
        taken, self._unread[section] = self._unread[section][:width], self._unread[section][width:]
        if len(taken) < width:
            raise InputError(
                f"[{section}] has {len(taken)} of the {width} "
                f"{'weights' if width > 1 else 'weight'} of {kind}; add the rest, one on a line",
                self._name,
                line or None,
            )
        for weight in taken:
            if not is_number(weight.text):
                problem = f"the weight {quote(weight.text)} is not one number"
                raise InputError(
                    f"{problem}; {number_advice(weight.text)}", self._name, weight.line
                )
        first = taken[0].line if taken else self._first_line
        self._features.append(Setting("feature", kind + arguments, line or first))
        if taken:
            values = " ".join(weight.text for weight in taken)
            self._weights.append(Setting("weight", f"{kind}{self._counts[kind]}= {values}", first))
        self._counts[kind] += 1
