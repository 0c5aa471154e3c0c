"""The values of a moses.ini's sections, other than its features and weights."""

import re
from collections import defaultdict
from collections.abc import Sequence

from exactmt.errors import InputError
from exactmt.model.conventions import MarkupRules
from exactmt.model.moses.contents import IniContents
from exactmt.model.moses.flags import FLAG_LINE
from exactmt.model.moses.support import is_off, section_refusal
from exactmt.model.moses.syntax import Setting, whole_number
from exactmt.text.lines import quote, tokenize

_OTHER_AIMS = {
    "minimum-bayes-risk": "-mbr",
    "lminimum-bayes-risk": "-lmbr",
    "consensus-decoding": "-con",
}
_MARKUP_MODES = ("exclusive", "inclusive", "constraint", "ignore", "pass-through")


class Sections:
    """Refuses, when it is made, every setting that cannot be modelled."""

    def __init__(self, ini: IniContents) -> None:
        self._ini = ini
        self._lines: dict[str, list[Setting]] = defaultdict(list)
        for setting in ini.settings:
            lines = self._lines[setting.section]
            lines.append(setting)
            # Factors after the first may stand in the input: no feature that is taken reads them.
            if len(lines) == 1 or setting.section != "input-factors":
                text = " ".join(tokenize(setting.text))
                if problem := section_refusal(setting.section, text, ini.is_old):
                    raise self._error(problem, setting)
        delimiter = self._text("factor-delimiter", "|")
        self.factor_delimiter = None if delimiter == "none" else delimiter

    def number(self, section: str, least: int | None, default: int) -> int:
        found = self._first(section)
        return default if found is None else self._whole(found, least)

    def switch(self, section: str) -> bool:
        if (found := self._first(section)) is None or is_off(found.text):
            return False
        if found.text.lower() not in ("1", "true", "yes", "y"):
            raise self._error(f"[{section}] is {quote(found.text)}; give true or false", found)
        return True

    @property
    def other_aim(self) -> str | None:
        return next((flag for section, flag in _OTHER_AIMS.items() if self.switch(section)), None)

    @property
    def unknown_marks(self) -> tuple[str, str] | None:
        if not self.switch("mark-unknown"):
            return None
        return self._text("unknown-word-prefix", "UNK"), self._text("unknown-word-suffix", "")

    @property
    def markup(self) -> MarkupRules | None:
        if (mode := self._first("xml-input")) is None or mode.text == "pass-through":
            return None
        if mode.text not in _MARKUP_MODES:
            choices = ", ".join(_MARKUP_MODES)
            raise self._error(f"[xml-input] is {quote(mode.text)}; give one of {choices}", mode)
        brackets = tokenize(self._text("xml-brackets", "< >"))
        if len(brackets) != 2:
            problem = "[xml-brackets] takes both brackets as one value, such as '[[ ]]'"
            raise self._error(problem, self._lines["xml-brackets"][0])
        return MarkupRules(mode.text, (brackets[0], brackets[1]), self.factor_delimiter)

    def paths(self, tables: Sequence[str]) -> list[tuple[int, int]]:
        """Each decoding path's table, as an index into these names, and its back-off."""
        mapped: list[int] = []
        for setting in self._lines["mapping"]:
            step = re.fullmatch("(?:([0-9]) )?T ([0-9])", " ".join(tokenize(setting.text)))
            if step is None or int(step[1] or 0) != len(mapped) or int(step[2]) in mapped:
                raise self._error(
                    f"[mapping] {quote(setting.text)} is refused: only one translation step is "
                    "supported in a path; give each table its own, as in '0 T 0' and '1 T 1'",
                    setting,
                )
            if int(step[2]) >= len(tables):
                problem = f"[mapping] {quote(setting.text)} names a table that [feature] lacks"
                raise self._error(f"{problem}; add the table, or remove this line", setting)
            mapped.append(int(step[2]))
        mapped = mapped or [0]
        for index, name in enumerate(tables):
            if index not in mapped:
                self._ini.warn(
                    f"as in Moses, the table {quote(name)} is not used, since no line of "
                    f"[mapping] names it; add '{len(mapped)} T {index}' to use it"
                )
        backoffs = [self._whole(each, 0) for each in self._lines["decoding-graph-backoff"]]
        return list(zip(mapped, backoffs + [0] * len(mapped), strict=False))

    def _first(self, section: str) -> Setting | None:
        if not (lines := self._lines[section]):
            return None
        first = lines[0]
        for other in lines:
            if other.text != first.text and first.line != FLAG_LINE:
                self._ini.warn(
                    f"[{section}] has values on lines {first.line} and {other.line}; "
                    f"as in Moses, the first counts: {quote(first.text)}"
                )
        return first

    def _text(self, section: str, default: str) -> str:
        found = self._first(section)
        return default if found is None else found.text

    def _whole(self, setting: Setting, least: int | None) -> int:
        name = f"[{setting.section}]"
        return whole_number(setting.text, name, least, self._ini.name, setting.line)

    def _error(self, problem: str, setting: Setting) -> InputError:
        return InputError(problem, self._ini.name, setting.line)
