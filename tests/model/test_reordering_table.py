"""Lexicalised reordering tables are read, joined to options and scored as in Moses."""

import math
import pickle

import pytest

from exactmt.model.loading import load_moses
from exactmt.model.table import cache
from exactmt.settings import SearchSpace
from tests.support.samples import refusal, save, save_moses

TABLE = "".join(f"{word} ||| the ||| 0.5 0.5\n" for word in "abcd")
WORDS = list("abcd")


@pytest.fixture
def load(tmp_path):
    def load(arguments, rows, width, *replacements, table=TABLE):
        save(tmp_path, rows, "rows")
        feature = ("Distortion\n", f"Distortion\nLexicalReordering {arguments} path=rows\n")
        weights = " ".join(str(1 - column) for column in range(width))
        weight = ("LM0= 0.5", f"LM0= 0.5\nLexicalReordering0= {weights}")
        return load_moses(save_moses(tmp_path, feature, weight, *replacements, table=table))

    return load


def rows_of(width, target="the ||| "):
    """Every log value of a is -1, of b -2, of c -4 and of d -8, so a sum tells its phrases."""
    return "".join(
        f"{word} ||| {target}{f'{math.exp(-(2**place))!r} ' * width}\n"
        for place, word in enumerate(WORDS)
    )


# In the order c, d, a, b the steps go right, monotone, left, monotone; in b, a, d, c they go
# right, swap, right, swap.
@pytest.mark.parametrize(
    ("kind", "order", "costs"),
    [
        ("wbe-msd-bidirectional-fe-allff", "cdab", [10, 0, 5, 5, 0, 8]),
        ("phrase-mslr-bidirectional-fe", "cdab", [10, 0, 1, 4, 5, 0, 8, 0]),
        ("mslr-bidirectional-f", "badc", [0, 5, 0, 10, 0, 10, 0, 1]),
        ("msd-fe", "abcd", [15, 0, 0]),
        ("msd-unidirectional-fe", "badc", [0, 5, 10]),
        ("monotonicity-forward-fe", "cdab", [5, 8]),
        ("fe-backward-leftright", "cdab", [14, 1]),
        ("leftright-forward-f", "badc", [1, 10]),
    ],
)
def test_values_by_eye(load, kind, order, costs):
    rows = rows_of(len(costs), "" if kind.endswith("-f") else "the ||| ")
    model = pickle.loads(pickle.dumps(load(f"type={kind}", rows, len(costs))))
    options = model.options(WORDS, SearchSpace())
    derivation = tuple(options[WORDS.index(word)] for word in order)
    values = model.feature_values(derivation)["LexicalReordering0"]
    assert values == pytest.approx([-cost for cost in costs])
    total = sum((column - 1) * cost for column, cost in enumerate(costs))
    assert model.orientations.total(derivation) == pytest.approx(total)


@pytest.mark.parametrize(
    ("argument", "missing"), [("", 0), ("default-scores=0.5,0.5", -math.log(2))]
)
def test_missing_and_repeated_rows_and_copied_words(load, argument, missing):
    rows = "a ||| the ||| 0.5 0.5\nb ||| it ||| 0.1 0.1\na ||| the ||| 1 0\n"
    model = load(f"type=leftright-fe {argument}", rows, 2)
    found = [option.features[2:] for option in model.options(["a", "b", "c", "?"], SearchSpace())]
    assert found == [(0, -100), *[(missing, missing)] * 3]


def test_reordering_plays_no_part_in_an_options_score_or_rank(load, tmp_path):
    table = "a ||| the ||| 0.5 0.5\na ||| café ||| 0.5 0.5\n"
    model = load("type=leftright-fe", "a ||| the ||| 0 1\n", 2, table=table)
    plain = load_moses(save_moses(tmp_path, table=table))
    [option], [expected] = (each.options(["a"], SearchSpace(k=1)) for each in (model, plain))
    assert option[:4] == expected[:4] and plain.orientations is None


def test_two_features_keep_their_own_values_and_weights(load, tmp_path):
    save(tmp_path, rows_of(3, ""), "second")
    model = load(
        "type=leftright-fe",
        rows_of(2),
        2,
        ("KENLM", "LexicalReordering type=msd-forward-f path=second\nKENLM"),
        ("Distortion0=", "LexicalReordering1= 0 100 0\nDistortion0="),
    )
    derivation = tuple(model.options(["a", "b"], SearchSpace())[::-1])
    values = model.feature_values(derivation)
    assert values["LexicalReordering0"] == pytest.approx((-2, -1))
    assert values["LexicalReordering1"] == pytest.approx((0, -2, 0))
    assert model.orientations.total(derivation) == pytest.approx(-202)
    changed = model.with_weights({"LexicalReordering1": [0, 1, 0]})
    assert changed.orientations.total(derivation) == pytest.approx(-4)


def test_a_second_load_parses_neither_table(load, monkeypatch):
    monkeypatch.setattr(cache, "_WORTH_KEEPING_BYTES", 0)
    first = load("type=msd-f", rows_of(3, ""), 3)
    monkeypatch.delattr(cache, "read_table")
    second = load("type=msd-f", rows_of(3, ""), 3)
    assert second.options(WORDS, SearchSpace()) == first.options(WORDS, SearchSpace())


def test_a_table_for_other_phrases_gets_a_warning(load, caplog):
    load("type=msd-fe", rows_of(3), 3)
    assert not caplog.messages
    load("type=msd-fe", "x ||| y ||| 1 1 1\n", 3)
    assert "no row for 4 of 4 source phrases" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("type=hier-msd-fe", "hierarchical reordering (hier)"),
        ("type=msd-fe-collapseff", "collapseff is not supported"),
        ("type=msd-fe sparse-words-source-a=list", "sparse reordering"),
        ("type=msd-fe property-index=0", "binary phrase table"),
        ("type=msd-backwards-fe", "'backwards'"),
        ("type=msd", "f or fe"),
        ("", "has no type"),
        ("type=msd-fe num-features=6", "should be 3"),
        ("type=msd-fe default-scores=0.5,0.5", "give 3 probabilities"),
        ("type=msd-fe default-scores=0.5,0,0.5", "above 0"),
    ],
)
def test_a_refused_feature_is_named(load, arguments, cause):
    error = refusal(load, arguments, rows_of(3), 3)
    assert cause in error.problem and error.line == 16


@pytest.mark.parametrize(
    ("kind", "rows", "cause"),
    [
        ("msd-fe", rows_of(3, ""), "write f in"),
        ("msd-f", rows_of(3), "write fe in"),
        ("msd-fe", rows_of(6), "has 6 scores"),
    ],
)
def test_a_table_of_another_type_is_named(load, kind, rows, cause):
    error = refusal(load, f"type={kind}", rows, 3)
    assert cause in error.problem and error.line == 1 and error.path.endswith("rows")
