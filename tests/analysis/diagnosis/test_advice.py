"""Each kind of advice, when followed, lowers the loss as the report said."""

import re
from dataclasses import replace

import pytest
from pytest import approx

from exactmt import BeamSettings, SearchSpace, beam, compare, load_moses
from exactmt.analysis.system import DecoderLimits
from exactmt.model.weights import parse_weights
from exactmt.report.wording.remedies import amount, limits_in_words, next_step, scores_hint
from tests.support.faulty_decoder import Decoder, graded, kinds, random_task
from tests.support.samples import save_moses

TASK = random_task(9, sentences=12, longest=6)


def grade(tmp_path, decoder, task=TASK, form=lambda each: each.text, **options):
    return graded(tmp_path, task, {"ours": list(map(form, decoder.decode(task)))}, **options)[
        "ours"
    ]


def grade_beam(task, rule, stack, future_cost):
    settings = BeamSettings(stack, heuristic="future" if future_cost else "none")
    lines = [beam(task.model, s, SearchSpace(rule), settings).translation for s in task.sources]
    options = {"decoder_k": 0, "decoder_reordering": rule, "decoder_stack": stack}
    return compare(task.model, task.sources, {"": lines}, store=False, **options).systems[0]


@pytest.mark.parametrize(
    ("has_future_cost", "advice", "after"),
    [(False, "Rank each hypothesis with a future cost", 2), (True, "stack size (-s) to 20.", 20)],
)
def test_a_future_cost_or_a_larger_stack_loses_what_was_quoted(has_future_cost, advice, after):
    # Where words differ much in cost, a search without a future cost takes the cheap ones first.
    entries = [
        (f, e, score - 6 * (f in ("f2", "f5", "f7", "f9")))
        for f, e, score in TASK.entries
        if " " not in f
    ]
    task = replace(TASK, entries=entries)
    before = grade_beam(task, "free", 2, has_future_cost)
    goal = before.diagnosis.yardstick.goal
    assert advice in next_step(before) and amount(goal.lost) in next_step(before)
    assert goal.stack == after
    followed = grade_beam(task, "free", goal.stack, goal.future_cost)
    assert followed.within.score_lost == approx(goal.lost, abs=1e-3)
    assert followed.within.score_lost < before.within.score_lost / 1.5


@pytest.mark.parametrize(
    ("limited", "part", "advice"),
    [({"k": 1}, "options", "(-k)"), ({"rule": "monotone"}, "reordering", "more freely")],
)
def test_a_wider_space_wins_back_what_was_quoted(tmp_path, limited, part, advice):
    exact, space = Decoder("swap", 1000), SearchSpace("swap")
    before = grade(tmp_path, replace(exact, **limited), space=space)
    assert advice in next_step(before) and not scores_hint(before)
    gain = before.score_lost - grade(tmp_path, exact, space=space).score_lost
    assert gain == approx(getattr(before.loss, part)) and gain > 1


@pytest.mark.parametrize("fault", [{"keeps_first": True}, {"backs_off": False}])
def test_a_mended_decoder_loses_what_a_sound_one_does(tmp_path, fault):
    task = random_task(6, sentences=24)
    stated = {"decoder_k": 10, "decoder_reordering": "swap", "decoder_stack": 100}
    before = grade(tmp_path, Decoder(**fault), task, **stated)
    assert before.diagnosis.findings and before.within.score_lost > 0
    assert "-v" in scores_hint(before)
    if yardstick := before.diagnosis.yardstick:
        assert yardstick.goal.lost == 0
        assert kinds(before) == [("search", False)]
    assert grade(tmp_path, Decoder(), task, **stated).within.score_lost == 0


@pytest.mark.parametrize(
    ("form", "meant"),
    [
        (lambda h: h.text, {"jump_penalty": 0.7}),
        (lambda h: f"{h.text}\n{h.verbose}", {"word_penalty": -2.0}),
    ],
)
def test_the_quoted_weights_make_its_lines_optimal(tmp_path, form, meant):
    task, stated = random_task(2, sentences=20, longest=5), {"decoder_reordering": "swap"}
    before = grade(tmp_path, Decoder(**meant), task, form, decoder_k=0, **stated)
    (finding,) = before.diagnosis.findings
    task.model = task.model.with_weights(parse_weights(re.search('"(.*)"', finding.fix)[1]))
    after = grade(tmp_path, Decoder(**meant), task, form, decoder_k=0, **stated)
    assert not kinds(after) and after.within.optimal == 20 > before.within.optimal


def test_a_jump_limit_is_inferred_and_not_charged_to_the_beam(tmp_path):
    task = random_task(11, sentences=5)
    task.sources = [" ".join(f"f{(at + n) % 14}" for n in range(9)) for at in range(5)]
    system = grade(tmp_path, Decoder("distortion:3", 1000, k=1), task, space=SearchSpace(k=1))
    assert system.limits.reordering == "distortion:3"
    assert system.loss.pruning == 0 < system.loss.reordering


def test_a_moses_decoder_has_its_inis_limits_unless_its_lines_show_others(tmp_path):
    ini = save_moses(tmp_path, ("Distortion0= 0.125", "Distortion0= 0"))

    def system(source, text, flags="", **options):
        model = load_moses(ini, flags=flags)
        return compare(model, [source], {"": [text]}, store=False, **options).systems[0]

    monotone = system("café le", "café the")
    assert monotone.limits == DecoderLimits(20, "distortion:4", from_model=True)
    assert not monotone.loss.options and "moses.ini" in limits_in_words(monotone)
    assert '--moses-flags "-dl 0"' in next_step(monotone)
    assert not system("café le", "café the", "-dl 0").search_errors
    assert "-dl" not in next_step(system("café le", "the coffee"))
    wider = system("café le", "the coffee", "-dl 0", space=SearchSpace("free"))
    assert not wider.limits.from_model and wider.limits.reordering_inferred


@pytest.mark.parametrize("narrow", [{"rule": "monotone"}, {"k": 2}])
def test_a_sound_decoder_that_uses_less_than_its_limits_is_told_just_that(tmp_path, narrow):
    stated = {"decoder_k": 10, "decoder_reordering": "swap", "decoder_stack": 100}
    system = grade(tmp_path, Decoder(**narrow), **stated)
    assert not kinds(system) and "use what its limits allow" in next_step(system)
    assert system.diagnosis.unused.gain == approx(system.within.score_lost)
