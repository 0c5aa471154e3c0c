"""The forms in which decoders print scores, and numbers that are none."""

import math
import random

import pytest

from exactmt import SearchSpace, score
from exactmt.analysis.diagnosis.findings import PrintedScores
from tests.support.faulty_decoder import Decoder, Hypothesis, Step, Task, graded, kinds, random_task

TASK = random_task(8, sentences=10, longest=5)
SOUND, FAULTY = (Decoder(stack=5, backs_off=has).decode(TASK) for has in (True, False))


def each_line(form):
    return lambda made: [form(each) for each in made]


def entries(made, lm=lambda each, lm: lm, total=lambda lm, table: lm + table):
    """An n-best list of two entries a sentence."""
    for at, each in enumerate(made):
        table = sum(step.table for step in each.steps)
        own = lm(each, each.score - table)
        yield f"{at} ||| {each.text} ||| LM= {own:g} TM= {table:g} ||| {total(own, table):g}"
        yield f"{at} ||| {each.text} ||| LM= -99 TM= -1 ||| -100"


FORMS = {
    "after": each_line(lambda h: f"{h.text}\n{h.verbose}"),
    "before": each_line(lambda h: f"{h.verbose}\n{h.text}"),
    "buffered": lambda made: [h.verbose for h in made] + [h.text for h in made],
    "drafts": each_line(lambda h: f"Total = -99.5\nTotal = {h.score:f}\n{h.text}"),
    "grand total": lambda made: [*(f"{h.text}\nscore: {h.score}" for h in made), "score: -512.25"],
    "suffix": each_line(lambda h: f"{h.text} ||| {h.score}"),
    "in front": each_line(lambda h: f"{h.score:.4f}\t{h.text}"),
    "two digits": each_line(lambda h: f"{h.text} ({h.score:.2f})"),
    "natural log": each_line(lambda h: f"{h.text} ||| {h.score * math.log(10):f}"),
    "costs": each_line(lambda h: f"{h.text} ||| {-h.score:f}"),
    "with a time": each_line(lambda h: f"{h.text}\t{h.score:f}\t{len(h.text) / 70:.3f}"),
    "spans": each_line(lambda h: f"{h.with_spans} ||| {h.score:f}"),
    "n-best": lambda made: list(entries(made)),
}


def test_each_form_clears_a_sound_decoder_and_convicts_a_faulty_one(tmp_path):
    sound = graded(tmp_path, TASK, {name: form(SOUND) for name, form in FORMS.items()})
    assert {name: (each.diagnosis.printed, kinds(each)) for name, each in sound.items()} == (
        dict.fromkeys(FORMS, (PrintedScores(10, 0), []))
    )
    faulty = graded(tmp_path, TASK, {name: form(FAULTY) for name, form in FORMS.items()})
    assert {name: kinds(each) for name, each in faulty.items()} == (
        {name: [("no_backoff", True)] for name in FORMS}
    )


def test_other_numbers_accuse_nobody(tmp_path):
    rng = random.Random(0)
    numbers = {
        "seconds": lambda h: f"{0.01 * len(h.text) + rng.random() / 100:.4f}",
        "confidence": lambda h: f"{rng.random():.4f}",
        "noise": lambda h: f"{rng.uniform(-20, -1):.4f}",
        "length": lambda h: len(h.text.split()),
        "per word": lambda h: f"score={h.score / len(h.text.split()):.4f}",
        "LM alone": lambda h: f"{TASK.model.lm.score(h.text.split()):f}",
    }
    files = {name: [f"{h.text} ||| {own(h)}" for h in SOUND] for name, own in numbers.items()}
    files["shuffled log"] = [h.verbose for h in SOUND[::-1]] + [h.text for h in SOUND]
    systems = graded(tmp_path, TASK, files)
    assert {name: (each.diagnosis.printed, kinds(each)) for name, each in systems.items()} == (
        dict.fromkeys(files, (None, []))
    )


def test_scaled_weights_and_summed_scores_are_no_fault(tmp_path):
    sums = [score(TASK.model, s, h.text).marginal for s, h in zip(TASK.sources, SOUND, strict=True)]
    files = {
        "scaled": list(entries(SOUND, total=lambda lm, table: 0.37 * (lm + table))),
        "summed": [f"{h.text} ||| {total:f}" for h, total in zip(SOUND, sums, strict=True)],
    }
    for system in graded(tmp_path, TASK, files).values():
        assert (system.diagnosis.printed, kinds(system)) == (PrintedScores(10, 0), [])


def test_a_list_tells_another_lm_from_other_weights(tmp_path):
    files = {
        "lm": list(entries(SOUND, lm=lambda each, lm: lm + math.sin(lm))),
        "weights": list(entries(SOUND, total=lambda lm, table: 0.5 * lm + 0.25 * table)),
    }
    systems = graded(tmp_path, TASK, files)
    assert kinds(systems["lm"]) == [("other_lm", True)]
    assert kinds(systems["weights"]) == [("other_weights", True)]
    assert "LM= 0.5 TM= 0.25" in systems["weights"].diagnosis.findings[0].fix


@pytest.mark.parametrize(
    ("table", "spans", "disagree"),
    [(-1.0, False, 0), (-3.0, False, 0), (-0.5, False, 1), (-3.0, True, 0)],
)
def test_only_a_total_above_the_best_derivation_is_a_fault(tmp_path, table, spans, disagree):
    """`a b` is `x y` as one phrase at -1, or as two at -3."""
    ngrams = {("x",): (-1.0, 0.0), ("y",): (-1.0, 0.0), ("</s>",): (-1.0, 0.0)}
    pairs = [("a b", "x y", -1.0), ("a", "x", -1.5), ("b", "y", -1.5)]
    task = Task(["a", "a b", "b"], pairs, ngrams)
    x, y = Step(0, 1, ("x",), 0), Step(1, 2, ("y",), 0)
    made = [Hypothesis(-3.5, (x,)), Hypothesis(table - 3, (x, y))]
    made.append(Hypothesis(-3.5, (Step(0, 1, ("y",), 0),)))
    lines = [f"{h.with_spans if spans else h.text} ||| {h.score:f}" for h in made]
    system = graded(tmp_path, task, {"ours": lines})["ours"]
    assert system.diagnosis.printed == PrintedScores(3, disagree)


def test_a_derivation_outside_the_graded_space_is_no_fault(tmp_path):
    ngrams = {("x",): (-1.0, 0.0), ("</s>",): (-1.0, 0.0)}
    pairs = [("a", "x", 0.0), ("b", "x x", -3.0), ("a b", "y", 0.0), ("a b", "x x x", -0.25)]
    task = Task(["a b"] * 2, pairs, ngrams)
    lines = ["x x x ||| -4.250000"] * 2
    system = graded(tmp_path, task, {"ours": lines}, space=SearchSpace(k=1))["ours"]
    assert system.lines[0].translation.score == -7
    assert system.diagnosis.printed == PrintedScores(2, 0)


def test_a_repeated_line_proves_no_factor(tmp_path):
    task = Task(["a"] * 4, [("a", "x", -0.5)], {("x",): (-1.0, 0.0), ("</s>",): (-1.0, 0.0)})
    lines = ["x\nLM = -1.250000, TM = -0.500000, Total = -1.750000"] * 4
    assert kinds(graded(tmp_path, task, {"ours": lines})["ours"]) == [("scoring", True)]
