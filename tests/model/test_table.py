"""Phrase tables: what is accepted, what is named, and that only what the input needs is kept."""

import random
import tracemalloc

import pytest

from exactmt.model.loading import load_model
from exactmt.model.table.reader import read_table
from exactmt.model.table.source_filter import SourceFilter
from exactmt.settings import SearchSpace
from tests.support.samples import ARPA, FORMS, MOSES_INI, MOSES_TABLE, TABLE, edited, refusal, save

OPTIONS = [
    (0, 1, ("the",), -0.25),
    (0, 1, ("it",), -1.0),
    (0, 2, ("the", "café"), -0.125),
    (1, 2, ("coffee",), -0.5),
    (1, 2, ("café",), -0.5),
]


@pytest.fixture
def load(tmp_path):
    lm = save(tmp_path, ARPA, "lm")
    return lambda table, **keywords: load_model(save(tmp_path, table), lm, **keywords)


def options(model, sentence="le café"):
    return [option[:4] for option in model.options(sentence.split(" "), SearchSpace())]


@pytest.mark.parametrize("form", FORMS)
def test_every_way_to_save_the_file_gives_the_same_model(load, form):
    model = load(FORMS[form](TABLE))
    assert options(model) == OPTIONS
    assert model.fingerprint == load(TABLE).fingerprint


@pytest.mark.parametrize(
    "replacement",
    [
        pytest.param(("\n", " ||| 0-0 ||| 3 2 1 ||| |||\n"), id="longer lines"),
        pytest.param(("-1\n", "-1 ||| 0-0\n"), id="one longer line"),
        pytest.param(("\n", "\n \t\n\n"), id="blank lines"),
        pytest.param((" ||| ", "|||"), id="no spaces at the bars"),
        pytest.param((" ", " \t "), id="tabs and extra spaces"),
        pytest.param(("\n", " \n "), id="spaces around lines"),
        pytest.param(("-0.125", "-1.25e-1"), id="exponent"),
    ],
)
def test_harmless_differences_give_the_same_options(load, caplog, replacement):
    assert options(load(edited(TABLE, replacement), sentences=["le café"])) == OPTIONS
    assert not caplog.messages


def test_each_duplicate_pair_is_an_option(load):
    assert options(load("a ||| x ||| -1\n" * 2), "a") == [(0, 1, ("x",), -1.0)] * 2


@pytest.mark.parametrize("word", ["[word]", "[X][X]", "|", "a|b", "#", "10\xa0000", "\xa0", '"'])
def test_odd_tokens_are_words(load, word):
    model = load(f"{word} ||| {word} {word} ||| -1\n", sentences=[word])
    assert options(model, word) == [(0, 1, (word, word), -1.0)]


def test_a_target_may_be_empty(load):
    model = load("a ||| ||| -1\na ||| x y ||| -1\na ||||||-2\n", weights={"WordCount": [-2]})
    assert options(model, "a") == [(0, 1, (), -1.0), (0, 1, (), -2.0), (0, 1, ("x", "y"), -5.0)]


def test_several_log_scores_are_added_up_with_a_warning(load, caplog):
    model = load("a ||| x ||| -1 -0.5\n")
    assert (options(model, "a"), model.weights["TM"]) == ([(0, 1, ("x",), -1.5)], (1.0, 1.0))
    assert "2 log scores" in caplog.text


def test_scores_that_look_like_costs_are_warned_of(load, caplog):
    assert options(load("a ||| x ||| 3.5\n"), "a") == [(0, 1, ("x",), 3.5)]
    assert "costs" in caplog.text


@pytest.mark.parametrize(
    ("table", "cause", "line"),
    [
        (TABLE + "thé ||| tea\n", "only 2 fields", 6),
        (TABLE + "thé ||| tea\nthé ||| tea ||| -1 ||| 0-0\n", "only 2 fields", 6),
        (TABLE + "\nth", "only 1 field", 7),
        (TABLE + "thé ||| tea |||\n", "no score", 6),
        (TABLE + "\n\nthé ||| tea ||| high\n", "'high' is not a usable number", 8),
        (TABLE + "thé ||| tea ||| nan\n", "'nan' is not a usable number", 6),
        (TABLE + "thé ||| tea ||| -inf\n", "'-inf' is not a usable number", 6),
        (TABLE + "thé ||| tea ||| -0,5\n", "decimal point", 6),
        (TABLE + "thé ||| tea ||| -1 -2\n", "has 2 scores, but the first entry has 1", 6),
        (TABLE + " ||| tea ||| -1\n", "source phrase is empty", 6),
        (TABLE * 4000 + "thé ||| tea ||| x\n", "'x' is not a usable number", 20_001),
        (MOSES_TABLE, "probabilities", 1),
        ("a ||| x ||| 0.4\na ||| y ||| 0.6\n", "probabilities", 1),
        ("a ||| x ||| 0.4 2.718\n", "probabilities", 1),
        (TABLE.replace(" ||| ", "\t"), "separate the fields with |||", 1),
        (ARPA, "language model: are two arguments swapped?", 1),
        (MOSES_INI, "give it with -f", 1),
        ("\n \n", "empty", None),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_broken_line_is_named_though_the_input_does_not_need_it(load, table, cause, line):
    error = refusal(load, table, sentences=["le"])
    assert cause in error.problem
    assert error.line == line and error.path.endswith("a file")


def test_a_model_for_some_sentences_answers_in_full_or_not_at_all(load):
    draw = random.Random(0)

    def phrase(longest):
        return " ".join(draw.choices("abc", k=draw.randint(1, longest)))

    table = "".join(f"{phrase(6)} ||| t{number} ||| {-draw.random()}\n" for number in range(2000))
    chosen = [phrase(9) for _ in range(4)]
    whole, part = load(table), load(table, sentences=iter(chosen))
    assert part.fingerprint == whole.fingerprint
    assert len(part.table.targets) < len(whole.table.targets)
    others = [phrase(6) for _ in range(200)]
    refused = [text for text in others if not part.table.source_filter.admit(text.split())]
    assert refused
    for sentence in chosen + others:
        if sentence in refused:
            assert "loaded for other sentences" in refusal(options, part, sentence).problem
        else:
            assert options(part, sentence) == options(whole, sentence)


def test_the_fingerprint_covers_entries_that_were_not_kept(load):
    other = edited(TABLE, ("coffee", "mocha"))
    assert load(TABLE, sentences=["le"]).fingerprint != load(other, sentences=["le"]).fingerprint


def test_memory_does_not_grow_with_entries_that_are_not_needed(tmp_path):
    def peak(count):
        path = save(tmp_path, TABLE + "".join(f"s{i} ||| t{i:060} ||| -1\n" for i in range(count)))
        tracemalloc.start()
        try:
            assert len(read_table(path, SourceFilter(["le café"])).targets) == 5
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(80_000) < 1.2 * peak(10_000)
