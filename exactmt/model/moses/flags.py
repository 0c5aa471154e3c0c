"""Lays Moses's command line over the settings of its moses.ini, as Moses does."""

import os
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from exactmt.errors import InputError
from exactmt.model.moses.old_format import is_old
from exactmt.model.moses.support import SWITCHES, is_ignored, is_off, section_refusal
from exactmt.model.moses.syntax import Setting
from exactmt.text.lines import quote, warner

FLAGS = "--moses-flags"
"""What messages call the flags, in place of a file's name."""
FLAG_LINE = -1
"""The line of a `Setting` that a flag gave."""

_SHORT_NAMES = dict(
    pair.split("=")
    for pair in """
    f=config i=input-file v=verbose fd=factor-delimiter b=beam-threshold s=stack th=threads
    edt=early-discarding-threshold sd=stack-diversity tot=translation-option-threshold
    dd=disable-discarding da=phrase-drop-allowed dl=distortion-limit mp=monotone-at-punctuation
    edc=early-distortion-cost cbp=cube-pruning-pop-limit cbd=cube-pruning-diversity
    cbls=cube-pruning-lazy-scoring cbds=cube-pruning-deterministic-search mbr=minimum-bayes-risk
    lmbr=lminimum-bayes-risk con=consensus-decoding du=drop-unknown mu=mark-unknown xi=xml-input
    xb=xml-brackets T=translation-details Ttree=tree-translation-details owg=output-word-graph
    Tall=translation-all-details t=report-segmentation tt=report-segmentation-enriched
    osg=output-search-graph osgx=output-search-graph-extended usg=unpruned-search-graph
    slf=output-search-graph-slf lhssg=include-lhs-in-search-graph dpb=decoding-graph-backoff
    r=recover-input-path d=weight-d lm=weight-l tm=weight-t u=weight-u
    """.split()  # noqa: SIM905
)
_SHELL_SYNTAX = re.compile(r"[0-9&]?>.*|<[^ ]*|\|")
# A bracket, a mark or a delimiter may look like the shell's syntax.
_FREE_TEXT = ("xml-brackets", "unknown-word-prefix", "unknown-word-suffix", "factor-delimiter")


class _Flag(NamedTuple):
    typed: str
    section: str
    values: list[str]

    @property
    def is_short(self) -> bool:
        return self.typed.lstrip("-") != self.section


def with_flags(settings: list[Setting], flags: str | Sequence[str], ini: Path) -> list[Setting]:
    """A flag's values replace the first lines of its section, and leave any further ones."""
    old_format, warn = any(map(is_old, settings)), warner(FLAGS)
    for flag in _deciding(_parse(flags)):
        written = [setting for setting in settings if setting.section == flag.section]
        values = flag.values
        if flag.section == "config":
            if [os.path.realpath(value) for value in values] != [os.path.realpath(ini)]:
                warn(f"{flag.typed} names another moses.ini than {ini}, which is the one read")
            continue
        if flag.section == "input-file":
            warn(f"{flag.typed} is not read here; the input is the one given to exactmt itself")
        if flag.section == "weight-overwrite" and values:
            values = [" ".join(values)]
        if not values and flag.section in SWITCHES and written:
            if is_off(written[0].text):
                warn(f"as in Moses, {flag.typed} without a value leaves the moses.ini's 'off'")
            continue
        for value in values or [""]:
            _check(flag, value, old_format)
        given = [Setting(flag.section, value, FLAG_LINE) for value in values or ["true"]]
        others = [setting for setting in settings if setting.section != flag.section]
        settings = others + given + written[len(given) :]
    return settings


def _check(flag: _Flag, value: str, old_format: bool) -> None:
    if flag.typed == "-w":
        raise InputError("Moses takes -w for two weights at once; write -weight-w", FLAGS)
    is_weight = is_old(Setting(flag.section, value, FLAG_LINE))
    if not is_weight and flag.section != "input-factors":  # The ini's own checks decide on these.
        name = f"the flag {quote(flag.typed)}"
        if problem := section_refusal(flag.section, value or "true", old_format, name):
            raise InputError(problem, FLAGS)
    if not flag.values and flag.section not in SWITCHES and not is_ignored(flag.section):
        raise InputError(f"the flag {quote(flag.typed)} has no value; add one", FLAGS)


def _parse(flags: str | Sequence[str]) -> list[_Flag]:
    try:
        words = shlex.split(flags.replace("\\\n", " ")) if isinstance(flags, str) else list(flags)
    except ValueError:
        raise InputError("a quotation mark is never closed; close it", FLAGS) from None
    parsed: list[_Flag] = []
    for place, word in enumerate(words):
        last = parsed[-1] if parsed else None
        if re.match("-[^0-9]", word):
            name = word.removeprefix("-").removeprefix("-")
            parsed.append(_Flag(word, _SHORT_NAMES.get(name, name), []))
        elif last and last.section in _FREE_TEXT and not last.values:
            last.values.append(word)
        elif _SHELL_SYNTAX.fullmatch(word):
            raise InputError(f"{quote(word)} is for the shell; give only Moses's flags", FLAGS)
        elif last:
            last.values.append(word)
        elif place > 0 or "moses" not in Path(word).name:  # The program's name does no harm.
            raise InputError(f"{quote(word)} is no flag; start with one, as in '-dl 0'", FLAGS)
    return parsed


def _deciding(flags: list[_Flag]) -> list[_Flag]:
    """Of two flags for one setting, Moses takes the short one, and else the first."""
    chosen: dict[str, _Flag] = {}
    for flag in sorted(flags, key=lambda flag: not flag.is_short):
        first = chosen.setdefault(flag.section, flag)
        if first.values != flag.values and not is_ignored(flag.section):
            counted = quote(" ".join([first.typed, *first.values]))
            warner(FLAGS)(f"-{flag.section} is given twice; as in Moses, {counted} counts")
    return list(chosen.values())
