"""A decoder with one fault switched on gets that fault's name, on random models."""

import random
from dataclasses import replace

import pytest

from exactmt import BeamSettings, SearchSpace, beam
from tests.support.faulty_decoder import Decoder, graded, kinds, random_task

SEARCHABLE = {
    "no_end": ("end_of_sentence", {"end": "never"}),
    "ends": ("end_of_sentence", {"end": "after each phrase"}),
    "no_backoff": ("no_backoff", {"backs_off": False}),
    "bigram": ("lm_order", {"context": 1}),
    "no_table": ("table_score", {"table_weight": 0}),
    "jumps": ("distortion_penalty", {"jump_penalty": 0.4}),
    "words": ("other_weights", {"word_penalty": -2.0}),
}
FAULTS = {
    **SEARCHABLE,
    "source_end": ("end_of_sentence", {"end": "at the last source word"}),
    "no_start": ("scoring", {"begins": False}),
    "alone": ("lm_order", {"carries_context": False}),
    "table_twice": ("table_score", {"table_weight": 2}),
    "moved_lost": ("table_score", {"moved_table_weight": 0}),
    "moved_twice": ("table_score", {"moved_table_weight": 2}),
    "weights": ("other_weights", {"lm_weight": 0.8, "table_weight": 1.3, "word_penalty": 0.4}),
    "drops": ("dropped_unknowns", {"drops_unknown": True}),
}


def outputs(task, decoder, faults, form):
    return {
        name: list(map(form, replace(decoder, **switches).decode(task)))
        for name, (_, switches) in faults.items()
    }


@pytest.mark.parametrize(
    ("seed", "decoder", "form"),
    [
        (0, Decoder("swap", 10), lambda each: f"{each.text}\n{each.verbose}"),
        (1, Decoder("free", 3), lambda each: f"{each.text} ||| score={each.score:.5f}"),
    ],
)
def test_printed_scores_prove_each_fault(tmp_path, seed, decoder, form):
    task, rng = random_task(seed, sentences=14, longest=5), random.Random(seed)
    other = {gram: (p + rng.uniform(-0.3, 0.3), paid) for gram, (p, paid) in task.ngrams.items()}
    faults = {**FAULTS, "other_lm": ("scoring", {"other_ngrams": other})}
    files = outputs(task, decoder, {**faults, "sound": (None, {})}, form)
    systems = graded(tmp_path, task, files)
    expected = {name: [(kind, True)] for name, (kind, _) in faults.items()}
    assert {name: kinds(each) for name, each in systems.items()} == {**expected, "sound": []}
    lengths = [len(source.split()) for source in task.sources]
    (finding,) = systems["no_backoff"].diagnosis.findings
    assert lengths[finding.example.sentence - 1] == min(lengths[n - 1] for n in finding.sentences)
    assert systems["no_backoff"].diagnosis.printed.disagree == len(finding.sentences)


@pytest.mark.parametrize(
    ("seed", "stated"), [(2, {}), (3, {"decoder_k": 10, "decoder_reordering": "swap"})]
)
def test_lines_alone_make_a_fault_likely(tmp_path, seed, stated):
    task = random_task(seed, sentences=20, longest=5)
    files = outputs(task, Decoder("swap", 30), SEARCHABLE, lambda each: each.text)
    systems = graded(tmp_path, task, files, **stated)
    assert {name: kinds(each) for name, each in systems.items()} == {
        name: [(kind, False)] for name, (kind, _) in SEARCHABLE.items()
    }


@pytest.mark.parametrize(("seed", "rule", "stack"), [(4, "free", 2), (5, "monotone", 1)])
def test_a_sound_decoder_is_not_accused_of_its_small_stack(tmp_path, seed, rule, stack):
    task = random_task(seed, sentences=20, longest=6)
    files = {
        f"future cost {has}": [h.text for h in Decoder(rule, stack, future_cost=has).decode(task)]
        for has in (False, True)
    }
    for heuristic in ("none", "future"):
        settings = BeamSettings(stack, heuristic=heuristic)
        results = (beam(task.model, each, SearchSpace(rule), settings) for each in task.sources)
        files[heuristic] = [result.translation for result in results]
    systems = graded(tmp_path, task, files, decoder_reordering=rule, decoder_stack=stack)
    assert all(each.within.search_errors for each in systems.values())
    assert [kinds(each) for each in systems.values()] == [[]] * len(files)


def test_lines_or_spans_outside_the_stated_rule_break_it(tmp_path):
    task = random_task(7, sentences=8)
    free, swap = (Decoder(rule, 10).decode(task) for rule in ("free", "swap"))
    twice = [each.with_spans for each in swap]
    last = swap[0].steps[-1]
    twice[0] = twice[0].replace(f"|{last.start}-{last.end - 1}|", f"|{last.start}-{last.end}|")
    files = {
        "free": [each.text for each in free],
        "swap": [each.with_spans for each in swap],
        "twice": twice,
    }
    systems = graded(tmp_path, task, files, decoder_reordering="swap")
    assert kinds(systems["free"]) == kinds(systems["twice"]) == [("rule_broken", True)]
    assert len(systems["free"].diagnosis.findings[0].sentences) == systems["free"].within.outside
    assert systems["twice"].diagnosis.findings[0].sentences == (1,)
    assert kinds(systems["swap"]) == []
