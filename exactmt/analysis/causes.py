"""Why a decoder missed a translation: the least search space that holds it.

One text has many derivations, and some may tie. So a derivation only bounds the answer, and
each smaller setting is tested by force-decoding the text under it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from exactmt import decoding
from exactmt.analysis import reorderings
from exactmt.analysis.lines import Needs, Obstacle
from exactmt.analysis.system import DecoderLimits
from exactmt.model.model import Model
from exactmt.model.option import Derivation, Option, total_jump
from exactmt.model.source_line import source_words
from exactmt.results import TOLERANCE
from exactmt.search.space.reordering import Reordering
from exactmt.settings import Limits, SearchSpace
from exactmt.text.lines import tokenize

_PROBE_SECONDS = 2.0
"""An explanation is not worth an open-ended search."""
_LONG_SENTENCES = 5
_ROOM = 3
"""A jump limit is inferred if `_LONG_SENTENCES` are this many times as long as the longest jump."""

Level = TypeVar("Level")


class Case(NamedTuple):
    """A text, a derivation of it, and the score it must keep (None: being reachable will do)."""

    source: str
    text: str
    derivation: Derivation
    score: float | None = None


@dataclass
class _Prober:
    """Force-decodes under changed settings, and remembers whether a limit got in the way."""

    model: Model
    limits: Limits
    exact: bool = True

    def derive(
        self, source: str, text: str, space: SearchSpace, floor: float | None = None
    ) -> Derivation | None:
        seconds = min(self.limits.seconds or _PROBE_SECONDS, _PROBE_SECONDS)
        limits = replace(self.limits, seconds=seconds)
        score = decoding.score(self.model, source, text, space, limits)
        if floor is None and score.derivation is not None:
            return score.derivation
        if floor is not None and score.viterbi is not None:
            return score.derivation if score.viterbi >= floor - TOLERANCE else None
        self.exact &= score.status == "unreachable"
        return None

    def holds(self, case: Case, space: SearchSpace) -> bool:
        return self.derive(case.source, case.text, space, case.score) is not None

    def least_k(self, case: Case, space: SearchSpace, at_least: int = 1) -> int:
        enough = max(_k_of(case.derivation), at_least)
        return _least(range(at_least, enough + 1), lambda k: self.holds(case, replace(space, k=k)))

    def least_reordering(self, case: Case, space: SearchSpace, rules: Sequence[str]) -> str:
        enough = next(at for at, rule in enumerate(rules) if _allows(rule, case.derivation))
        return _least(
            rules[: enough + 1], lambda rule: self.holds(case, replace(space, reordering=rule))
        )

    def tightest(self, cases: Sequence[Case], space: SearchSpace) -> str:
        rules = _rules(space, [case.source for case in cases])
        for case in cases:
            rules = rules[rules.index(self.least_reordering(case, space, rules)) :]
        return self._jump_limit(cases, space) if rules[0] == "free" else rules[0]

    def _jump_limit(self, cases: Sequence[Case], space: SearchSpace) -> str:
        """`free`, unless several sentences leave room for far longer jumps than any line makes."""
        lengths = sorted(len(self.model.read(case.source).words) for case in cases)
        if space.reordering != "free" or len(lengths) < _LONG_SENTENCES:
            return "free"
        limited = replace(space, reordering=f"distortion:{lengths[-_LONG_SENTENCES] // _ROOM}")
        within = []
        for case in sorted(cases, key=lambda case: -total_jump(case.derivation)):
            if not lies_in(case.derivation, limited):
                if (derivation := self.derive(case.source, case.text, limited)) is None:
                    return "free"
                case = case._replace(derivation=derivation)
            within.append(case)
        return self.tightest(within, limited)


def _allows(rule: str, derivation: Derivation) -> bool:
    return Reordering.parse(rule).allows([(option.start, option.end) for option in derivation])


def _k_of(derivation: Derivation) -> int:
    return max((option.rank for option in derivation), default=0) + 1


def lies_in(derivation: Derivation, space: SearchSpace) -> bool:
    has_options = not space.k or _k_of(derivation) <= space.k
    return has_options and _allows(space.reordering or "free", derivation)


def _least(settings: Sequence[Level], suffices: Callable[[Level], bool]) -> Level:
    """The first that suffices. The last is known to, and is usually the answer."""
    low, high = 0, len(settings) - 1
    probe = high - 1
    while low < high:
        if suffices(settings[probe]):
            high = probe
        else:
            low = probe + 1
        probe = (low + high) // 2
    return settings[high]


def _rules(space: SearchSpace, sources: Sequence[str]) -> list[str]:
    longest = max((len(source_words(source)) for source in sources), default=0)
    return reorderings.chain(space.reordering or "free", longest)


def needs_of_derivation(derivation: Derivation, space: SearchSpace) -> Needs:
    """The least `k`, and the tightest reordering of the space's family, that allow it."""
    words = max((option.end for option in derivation), default=0)
    rules = reorderings.chain(space.reordering or "free", words)
    return Needs(_k_of(derivation), next(rule for rule in rules if _allows(rule, derivation)))


def needs_of_optimum(model: Model, case: Case, space: SearchSpace, limits: Limits) -> Needs:
    """The least `k` under the space's reordering, and the least reordering under its `k`."""
    prober = _Prober(model, limits)
    k = prober.least_k(case, space)
    reordering = prober.least_reordering(case, space, _rules(space, [case.source]))
    return Needs(k, reordering, prober.exact)


def needs_of_lines(
    model: Model, cases: Sequence[Case], space: SearchSpace, limits: Limits
) -> Needs:
    """The tightest reordering that reaches every text, and the least `k` that does under it."""
    prober = _Prober(model, limits)
    rule = prober.tightest(cases, space)
    tight = replace(space, reordering=rule)
    k = 1
    for case in cases:
        if not _allows(rule, case.derivation):
            derivation = prober.derive(case.source, case.text, tight)
            case = case._replace(derivation=derivation or case.derivation)
        k = prober.least_k(case, tight, at_least=k)
    return Needs(k, rule, prober.exact)


def limits_of_lines(
    model: Model,
    cases: Sequence[Case],
    space: SearchSpace,
    limits: Limits,
    k: int | None,
    reordering: str | None,
) -> DecoderLimits:
    """The stated limits. One that is None becomes the least that the texts need under the other."""
    stated = replace(
        space, k=space.k if k is None else k, reordering=reordering or space.reordering
    )
    within, beyond = [], 0
    for case in cases:
        prober = _Prober(model, limits)
        if lies_in(case.derivation, stated):
            within.append(case)
        elif derivation := prober.derive(case.source, case.text, stated):
            within.append(case._replace(derivation=derivation))
        else:
            beyond += prober.exact
    prober, least = _Prober(model, limits), 1
    for case in within if k is None else ():
        least = prober.least_k(case, stated, at_least=least)
    rule = reordering or prober.tightest(within, stated)
    return DecoderLimits(least if k is None else k, rule, k is None, reordering is None, beyond)


def obstacle(model: Model, pair: tuple[str, str], space: SearchSpace, limits: Limits) -> Obstacle:
    """Why the text of this (source, text) pair is unreachable in the space."""
    source, text = pair
    widest = replace(space, reordering="free", k=0, unknown="copy")
    line = model.read(source)
    options = model.options(line.words, widest, line.forced)
    if found := _blocking_word(line.words, tokenize(text), options):
        return replace(found, message=f"with its markup, {found.message}") if line.forced else found
    prober = _Prober(model, limits)
    derivation = None if widest == space else prober.derive(source, text, widest)
    if derivation is not None:
        return _freer_setting(prober, Case(source, text, derivation), space, widest)
    if not prober.exact:
        return Obstacle("unknown", "a limit ended the search for a setting that reaches it")
    message = "no choice of its phrases translates each source word exactly once"
    rules = {"its walls": line.walls, "its markup": line.forced}
    if kept := [name for name, given in rules.items() if given]:
        message += f" and keeps to {' and '.join(kept)}"
    return Obstacle("no_segmentation", message)


def _blocking_word(
    source: tuple[str, ...], words: tuple[str, ...], options: Sequence[Option]
) -> Obstacle | None:
    """A word on either side that no option matching the text accounts for."""
    vocabulary = {word for option in options for word in option.target}
    for word in words:
        if word not in vocabulary:
            twin = min((other for other in vocabulary if other.lower() == word.lower()), default="")
            hint = f", though one produces “{twin}”" if twin else ""
            if word.startswith("UNK") and word.removeprefix("UNK") in source:
                hint = '; if Moses marked it, add --moses-flags "-mark-unknown"'
            return Obstacle("unknown_word", f"no phrase option produces “{word}”{hint}", word)
    produced: set[int] = set()
    translated: set[int] = set()
    starts: dict[str, list[int]] = {}
    for at, word in enumerate(words):
        starts.setdefault(word, []).append(at)
    for option in options:
        size = len(option.target)
        for at in starts.get(option.target[0], ()) if size else (0,):
            if words[at : at + size] == option.target:
                produced.update(range(at, at + size))
                translated.update(range(option.start, option.end))
    for at, word in enumerate(words):
        if at not in produced:
            message = f"no phrase option produces “{word}” alone or with the words next to it"
            return Obstacle("unknown_word", message, word)
    for at, word in enumerate(source):
        if at not in translated:
            return Obstacle("untranslated_word", f"nothing in it translates “{word}”", word)
    return None


def _freer_setting(
    prober: _Prober, case: Case, space: SearchSpace, widest: SearchSpace
) -> Obstacle:
    """Takes back each freedom that the text can do without, then trims the others."""
    found = widest
    for name in ("unknown", "reordering", "k"):
        tighter = replace(found, **{name: getattr(space, name)})
        if tighter not in (found, space) and (
            derivation := prober.derive(case.source, case.text, tighter)
        ):
            found, case = tighter, case._replace(derivation=derivation)
    flags = []
    if found.k != space.k:
        found = replace(found, k=prober.least_k(case, found))
        derivation = prober.derive(case.source, case.text, found)
        case = case._replace(derivation=derivation or case.derivation)
        flags.append(f"-k {found.k}")
    if found.reordering != space.reordering:
        rule = prober.least_reordering(case, found, _rules(space, [case.source]))
        found = replace(found, reordering=rule)
        flags.append(f"--reordering {rule}")
    if found.unknown != space.unknown:
        flags.append(f"--unknown {found.unknown}")
    return Obstacle("setting", f"it is reachable with {' '.join(flags)}", space=found)
