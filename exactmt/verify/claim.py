"""Checks that a derivation is the model's, and replays the script that shows it to be the best."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.model.option import Derivation, Option, target_words, total_jump
from exactmt.settings import MAX_WORDS, SearchSpace
from exactmt.text.lines import quote, tokenize
from exactmt.verify.basics import SCALE, Meter, OutOfRoom, Refusal, need
from exactmt.verify.graph import Graph
from exactmt.verify.lattice import Lattice, prune, split
from exactmt.verify.lazy import LazyRelaxation
from exactmt.verify.relaxation import Relaxation
from exactmt.verify.rules import Slots, build_layers, obeys, parse_rule
from exactmt.verify.script import Script, is_number, read_script
from exactmt.verify.steps import StepTable

CLAIM_TOLERANCE = 1e-6
"""If a claim holds, no derivation beats it by this much."""


def check_claim(model: Model, claim: Mapping[str, Any], space: SearchSpace, meter: Meter) -> None:
    """Raises `Refusal` unless `claim`, one of the `sentences` in the JSON of `solve`, holds."""
    need(claim.get("nbest") is None, "certificates do not cover n-best lists")
    need(isinstance(claim.get("source"), str), "the claim has no source")
    try:
        sentence = model.read(claim["source"])
    except InputError as error:
        raise Refusal(error.problem) from None
    words, walls = sentence.words, sentence.walls
    need(len(words) <= MAX_WORDS, f"the source has more than {MAX_WORDS} words")
    options, tiled = model.options(words, space, sentence.forced), {0}
    for option in options:
        tiled.update([option.end] * (option.start in tiled))
    if claim.get("status") == "infeasible":
        need(len(words) not in tiled, "the sentence is called infeasible, but has a derivation")
        need(claim.get("translation") is None, "an infeasible sentence has no translation")
        return
    need(claim.get("status") == "optimal", "the result is not claimed to be optimal")
    script = read_script(claim.get("certificate"), len(words))
    rule = str(model.resolve(space).reordering)
    derivation = _derivation(claim.get("derivation"), options, len(words))
    spans = [(option.start, option.end) for option in derivation]
    legal = obeys(spans, *parse_rule(rule, len(words)), walls)
    need(legal, f"the derivation breaks the rule {rule}" + (" or a wall" if walls else ""))
    text, printed = claim.get("translation"), target_words(model.marked(derivation))
    same = isinstance(text, str) and tokenize(text) in (target_words(derivation), printed)
    need(same, "the translation is not that of the derivation")
    score = math.fsum(option.score for option in derivation)
    score += model.lm_weight * model.lm_score(derivation)
    score -= model.distortion_weight * total_jump(derivation)
    score += model.orientations.total(derivation) if model.orientations else 0.0
    agrees = is_number(claim.get("score")) and abs(claim["score"] - score) <= CLAIM_TOLERANCE
    need(agrees, f"the model scores the derivation {score:.6f}, which is not the claimed score")
    enough = script.floor <= score + CLAIM_TOLERANCE
    need(
        enough, f"the derivation scores {score:.6f}, and its certificate is for {script.floor:.6f}"
    )
    if words:
        floor = math.floor((score + CLAIM_TOLERANCE) * SCALE)
        left = replay(model, options, rule, script, floor, meter, walls)
        need(not left, f"the certificate does not rule out a better derivation: {left} arcs remain")


def _derivation(steps: Any, options: list[Option], length: int) -> Derivation:
    need(type(steps) is list and len(steps) <= length, "the derivation is no list of phrases")
    # A table may hold one pair several times. The best of them counts.
    offered = {(o.start, o.end, o.target): o for o in sorted(options, key=lambda o: o.score)}
    chosen = []
    for step in steps:
        match step:
            case {"span": [int(start), int(end)], "target": str(target)}:
                option = (start, end, tokenize(target))
            case _:
                raise Refusal("a phrase of the derivation lacks its span or its target")
        need(option in offered, f"{quote(target)} is no option for its span in this search space")
        chosen.append(offered[option])
    covered = sorted(word for option in chosen for word in range(option.start, option.end))
    need(covered == list(range(length)), "the derivation does not cover each source word once")
    return tuple(chosen)


def replay(
    model: Model,
    options: list[Option],
    rule: str,
    script: Script,
    floor: int,
    meter: Meter,
    walls: tuple[int, ...] = (),
) -> int:
    """How many arcs the script leaves. Each derivation that reaches `floor` is a path of them."""
    slots, multipliers = Slots(model, options, script, rule, walls), script.multipliers
    steps = StepTable(model, options, slots, meter)
    layers = build_layers(slots, script.counted, meter)
    lattice = _first_lattice(steps, layers, *slots.priced(multipliers, floor))
    for step in script.steps:
        meter.allow(0)
        if not len(lattice.tail):
            break
        if isinstance(step, int):
            lattice = split(lattice, *slots.counter(step), meter)
            multipliers[step] = 0  # Every path obeys that constraint now.
        else:
            multipliers = step
        lattice = prune(lattice, *slots.priced(multipliers, floor))
    return len(lattice.tail)


def _first_lattice(steps: StepTable, layers: Lattice, price: np.ndarray, floor: int) -> Lattice:
    """From the whole graph, unless that is expected to be too large or turns out to be."""
    if not steps.is_dense:
        with contextlib.suppress(OutOfRoom):
            return Relaxation(Graph(steps), layers, price).unfold(floor)
    return LazyRelaxation(steps, layers, price).unfold(floor)
