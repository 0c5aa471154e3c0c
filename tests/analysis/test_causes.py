"""The least settings that hold a translation, and why a text is unreachable."""

from itertools import permutations

import pytest

from exactmt import decoding
from exactmt.analysis import causes, reorderings
from exactmt.analysis.causes import Case
from exactmt.analysis.lines import Needs
from exactmt.model.option import Option
from exactmt.results import Score
from exactmt.search.space.reordering import Reordering
from exactmt.settings import Limits, SearchSpace
from tests.support.black_cat import BEST, SOURCE, model

SWAPPED = (
    Option(0, 1, ("the",), 0.0),
    Option(2, 3, ("black",), -0.2),
    Option(1, 2, ("cat",), -0.3, rank=1),
)


@pytest.fixture(scope="module", autouse=True)
def kernels():
    """Compiling them inside a probe would use up its time."""
    decoding.warm_up("score")


def needs(model, **space):
    case = Case(SOURCE, BEST, SWAPPED, -2.5)
    return causes.needs_of_optimum(model, case, model.resolve(SearchSpace(**space)), Limits())


def test_the_optimum_needs_the_second_option_and_a_swap():
    assert needs(model()) == Needs(2, "swap")


def test_under_a_distortion_limit_the_answer_is_a_limit():
    assert needs(model(), reordering="distortion:6") == Needs(2, "distortion:2")


def test_a_tied_derivation_that_needs_less_counts():
    assert needs(model(("chat noir", "black cat", -0.5))) == Needs(1, "monotone")


def test_a_worse_derivation_of_the_same_text_does_not():
    assert needs(model(("chat noir", "black cat", -0.6))) == Needs(2, "swap")


def test_a_test_cut_short_makes_the_answer_an_upper_bound(monkeypatch):
    undecided = Score(SOURCE, BEST, "undecided", -2.0)
    monkeypatch.setattr(decoding, "score", lambda *_: undecided)
    assert needs(model(("chat noir", "black cat", -0.5))) == Needs(2, "swap", exact=False)


def test_a_decoder_is_credited_with_no_more_than_its_lines_need():
    """Monotone, with the phrase pair, although the best derivation swaps."""
    pairs = [("chat noir", text, -0.6) for text in ("tomcat", "black", "black cat")]
    both = model(*pairs)
    cases = [Case(SOURCE, BEST, SWAPPED)]
    found = causes.needs_of_lines(both, cases, both.resolve(SearchSpace()), Limits())
    assert found == Needs(3, "monotone")


@pytest.mark.parametrize(
    ("source", "text", "space", "kind", "message"),
    [
        (SOURCE, "the black dog", {}, "unknown_word", "no phrase option produces “dog”"),
        (SOURCE, "The black cat", {}, "unknown_word", "“The”, though one produces “the”"),
        (SOURCE, "the black one", {}, "unknown_word", "“one” alone or with the words next to it"),
        (SOURCE, "the cat", {}, "untranslated_word", "nothing in it translates “noir”"),
        (SOURCE, "the the black cat", {}, "no_segmentation", "each source word exactly once"),
        (SOURCE, BEST, {"k": 1}, "setting", "reachable with -k 2"),
        (SOURCE, BEST, {"reordering": "monotone"}, "setting", "with --reordering swap"),
        (SOURCE, "black cat the", {"reordering": "ibm"}, "setting", "with --reordering free"),
        (SOURCE, BEST, {"k": 1, "reordering": "monotone"}, "setting", "-k 2 --reordering swap"),
        (
            SOURCE,
            BEST,
            {"k": 2, "reordering": "distortion:1"},
            "setting",
            "h --reordering distortion:2",
        ),
        ("le Rex", "the Rex", {"unknown": "forbid", "k": 1}, "setting", "with --unknown copy"),
        ("", "the", {}, "unknown_word", "“the”"),
    ],
)
def test_why_a_text_is_unreachable(source, text, space, kind, message):
    wordy = model(("chat", "furry one", -3.0))
    found = causes.obstacle(wordy, (source, text), wordy.resolve(SearchSpace(**space)), Limits())
    assert found.kind == kind
    assert found.message.endswith(message)


def test_containment_of_rules_agrees_with_the_orders_that_they_allow():
    rules = ["monotone", "swap", "ibm", "free", *(f"distortion:{limit}" for limit in range(4))]
    spans = [(0, 1), (1, 2), (2, 3), (3, 7), (7, 8)]
    orders = {
        rule: {order for order in permutations(spans) if Reordering.parse(rule).allows(order)}
        for rule in rules
    }
    for outer, inner in permutations(rules, 2):
        assert orders[inner] <= orders[outer] or not reorderings.contains(outer, inner)
    for rule in rules:
        chain = reorderings.chain(rule, 5)
        assert rule in chain
        assert all(map(reorderings.contains, chain[1:], chain))
    assert reorderings.widest(["swap", "ibm", "monotone"]) == "ibm"
    assert reorderings.widest(["swap", "distortion:3"]) == "free"
