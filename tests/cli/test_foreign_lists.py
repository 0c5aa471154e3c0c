"""`rerank` and `tune` on the lists and weights that other decoders write."""

from pathlib import Path

import pytest

from exactmt.model.weights import read_weights
from tests.support.commands import exactmt, write

RIGHT, WRONG = "the old mill burned down", "the old moulin burned down"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("lm=-4.000 oov=-1.000 ||| -12.000", "lm=-6.000 ||| -3.000"),  # Joshua, cdec
        ("lm=-4;oov=-1 ||| -12", "lm=-6 ||| -3"),  # Early cdec
        ("oov: -1 lm: -4E0 ||| -1.2E1 ||| 0-0", "lm: -6 ||| -3E0 ||| 0-0"),  # Phrasal
        ("lm= -4 oov= -1 ||| -12", "lm= -6 ||| -3"),  # Moses
    ],
)
@pytest.mark.parametrize(
    "weights",
    [
        ["# cdec", "lm 0.5", "oov\t1e1", "Rule:a=b 7"],
        ["tm = thrax -owner pt -path g.gz", "top-n = 300", "lm 0.5", "oov 10.0"],
        ["lm = kenlm 5 false", "output-format = %i ||| %s ||| %f", "lm 0.5", "oov 10", "a=b 1"],
        ["lm: 0.5", "oov: 10"],
        ["TM:FPT.0:2.5E-4", "lm:0.5", "oov:10.0"],
        ["[feature]", "Other path=x", "[weight]", "lm= 0.5", "oov= 10", "unseen= 2"],
    ],
)
def test_sparse_lists_under_each_decoders_weights(wrong, right, weights):
    write("list", f"0 ||| {WRONG} ||| {wrong}", f"0 ||| {RIGHT} ||| {right}")
    write("weights", *weights)
    assert exactmt("rerank", "list", "-f", "weights", "-q") == (0, f"{RIGHT}\n", "")
    found = exactmt("rerank", "list", "-f", "weights", "--json").json
    assert found["weights"] == {"lm": [0.5], "oov": [10]}


def test_the_weight_of_a_feature_that_is_given_none():
    def used(*arguments):
        return exactmt("rerank", "list", *arguments, "--json").json["weights"]

    write("list", "0 ||| a ||| lm=1 glue=1 rare=1", "0 ||| b ||| lm=2 glue=1")
    write("cdec", "lm 2")
    assert used() == {"lm": [1], "glue": [1], "rare": [1]}
    assert used("-w", "lm=2") == {"lm": [2], "glue": [1], "rare": [0]}
    assert used("-f", "cdec") == {"lm": [2], "glue": [0], "rare": [0]}
    assert "no candidate has rara" in exactmt("rerank", "list", "-w", "lm=2 rara=1", "-q").err


@pytest.mark.parametrize(
    "weights", [["0.1", "2"], ["0.1 2"], ["lm_file=3.gz", "order=3", "lm .1", "phrasemodel pt 0 2"]]
)
@pytest.mark.parametrize("features", ["{} {}", "a={} b={}", "tm: {} {}"])
def test_weights_without_names_go_by_place(weights, features):
    write("list", *(f"0 ||| {n} ||| {features.format(*row)}" for n, row in enumerate(["51", "19"])))
    write("weights", *weights)
    assert exactmt("rerank", "list", "-f", "weights", "--json").json["sentences"][0] == {
        "sentence": 1,
        "id": "0",
        "translation": "1",
        "score": 18.1,
        "rank": 2,
    }


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (["1", "2", "3"], "3 weights without names"),
        (["0,5", "1"], "line 1: the weight '0,5'"),
        (["a 0,5"], "decimal point"),
        (["c 1", "d 1"], "weights: the n-best list has no feature c"),
        (["[weight]", "a= 1", "B= 1"], "no feature B"),
        (["top-n = 5", "weights-file = w/final"], "line 2: the weights are in 'w/final'"),
        (["tm= x", "a= 1"], "line 1: the weight 'x'"),
        (["0 ||| x ||| a=1"], "as an n-best list"),
    ],
)
def test_weights_that_do_not_fit_are_named(weights, message):
    write("list", "0 ||| x ||| a=1 b=2")
    write("weights", *weights)
    status, out, err = exactmt("rerank", "list", "-f", "weights")
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("rest", ["lm=-10,100 ||| -5,050", "lm=-1,5", "LM0= -1,5 2 ||| 3", "-1,5"])
def test_a_decimal_comma_is_named(rest):
    write("list", f"0 ||| a ||| {rest}")
    status, _, err = exactmt("rerank", "list")
    assert status == 2 and "list, line 1" in err and "decimal comma" in err


@pytest.mark.parametrize(
    ("line", "form"),
    [("[X] ||| le [X,1] ||| the [X,1] ||| 0.5", "grammar"), ("0 ||| -3.5 ||| a mill", "Phrasal")],
)
def test_other_files_with_fields_are_named(line, form):
    write("list", line)
    status, _, err = exactmt("rerank", "list")
    assert status == 2 and "list, line 1" in err and form in err


def test_phrasals_binary_weights_are_named():
    write("list", "0 ||| a ||| LM: -1")
    Path("final.binwts").write_bytes(bytes(range(9)))
    assert "PrintWeights" in exactmt("rerank", "list", "-f", "final.binwts").err


def test_an_old_moses_ini_weights_an_old_list():
    write("list", "0 ||| a ||| d: 1 lm: 1 tm: 1 1 w: 1")
    files = ["[ttable-file]", "0 0 0 2 pt", "[lmodel-file]", "8 0 3 lm"]
    weights = ["[weight-d]", 1, "[weight-l]", 2, "[weight-t]", 3, 4, "[weight-w]", 5]
    write("moses.ini", *files, *weights)
    found = exactmt("rerank", "list", "-f", "moses.ini", "--json").json
    assert found["weights"] == {"d": [1], "lm": [2], "tm": [3, 4], "w": [5]}


def test_an_old_list_tunes_an_old_moses_ini():
    files = ["[ttable-file]", "0 0 0 1 pt", "[lmodel-file]", "8 0 3 lm", "8 0 5 big"]
    files += ["[distortion-file]", "0-0 wbe-monotonicity-backward-fe 2 rt"]
    weights = ["[weight-d]", 1, 2, 3, "[weight-l]", 4, 5, "[weight-t]", 6, "[weight-w]", 7]
    write("moses.ini", *files, *weights)
    write("ref", RIGHT)
    arguments = ["tune", "list", "-f", "moses.ini", "--ref", "ref", "--tuned-ini", "new.ini"]
    rows = [(WRONG, 2, 0), (RIGHT, 1, 0), (WRONG, 9, -100)]
    lines = [f"0 ||| {t} ||| d: 0 0 {x} lm: 0 0 tm: 0 w: 0 ||| {3 * x + p}" for t, x, p in rows]
    write("list", *lines)
    assert exactmt(*arguments).status == 0
    assert read_weights("new.ini") == {
        **{"Distortion0": (1,), "LexicalReordering0": (2, -3), "KENLM0": (4,), "KENLM1": (5,)},
        **{"PhraseDictionaryMemory0": (6,), "WordPenalty0": (7,)},
    }
    write("list", *(line.replace("w: 0", "w: 0 g: 0") for line in lines))
    assert "no place in this file for the weights of g" in exactmt(*arguments).err


def test_traces_are_not_words():
    write("list", "0 ||| a |0-0,wa=0-0 ,total=-1.2, LM0= -2.5| b|UNK|UNK |1-1,total=0| ||| LM0= -3")
    assert exactmt("rerank", "list").out == "a b\n"


def test_a_last_line_that_may_be_cut_off_is_named():
    write("list", *["0 ||| a ||| x=1 y=2"] * 3, "0 ||| b ||| x=1")
    assert "line 4: only this last line lacks y" in exactmt("rerank", "list", "-q").err


INI = ["[feature]", "UnknownWordPenalty", "Distortion tuneable=false", "[weight]"]
INI += ["UnknownWordPenalty0= 1", "Distortion0= 0.3", "LM0= 0.5"]


def test_the_penalty_that_moses_does_not_print_comes_from_the_totals():
    write("list", f"0 ||| {RIGHT} ||| LM0= -8 ||| -4", f"0 ||| {WRONG} ||| LM0= -6 ||| -203")
    write("moses.ini", *INI)
    assert exactmt("rerank", "list", "-f", "moses.ini", "-q") == (0, f"{RIGHT}\n", "")
    assert exactmt("rerank", "list", "-f", "moses.ini", "-w", "LM0=3").out == f"{RIGHT}\n"
    assert "totals of the n-best list disagree" in exactmt("rerank", "list", "-w", "LM0=0.5").err


def test_an_old_moses_ini_implies_the_penalty():
    write("list", f"0 ||| {RIGHT} ||| lm: -8 ||| -4", f"0 ||| {WRONG} ||| lm: -6 ||| -103")
    write("moses.ini", "[lmodel-file]", "8 0 3 lm", "[weight-l]", 0.5, "[weight-w]", 0)
    assert exactmt("rerank", "list", "-f", "moses.ini", "-q") == (0, f"{RIGHT}\n", "")


def test_a_short_list_is_held_to_the_moses_ini():
    write("list", *(f"0 ||| a ||| LM0= -8 ||| {-4 - 0.3 * jumps}" for jumps in (1, 2, 4)))
    write("moses.ini", *INI)
    assert "disagree" in exactmt("rerank", "list", "-f", "moses.ini", "-q").err


def with_hidden(rests, sparse=False):
    """A list that was written under the weights x=0.3 y=-2."""
    for x, rest in enumerate(rests):
        y = x * x % 5
        named = "" if sparse and not y else f"y={y}"
        yield f"0 ||| {x} ||| x={x} {named} ||| {0.3 * x - 2 * y + rest:.3f}"


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize(("hidden", "warns"), [([0] * 8, False), ([0, 0, 7] + [0] * 5, True)])
def test_totals_under_other_weights_are_no_fault_but_a_hidden_feature_is(hidden, warns, sparse):
    write("list", *with_hidden(hidden, sparse))
    assert ("disagree" in exactmt("rerank", "list", "-q").err) == warns


def test_tuned_weights_still_find_the_penalty():
    write("list", *with_hidden([-100] * 8 + [-200, -300]))
    write("tuned", "x= 1", "y= 0", "UnknownWordPenalty0= 1")
    assert exactmt("rerank", "list", "-f", "tuned", "-q") == (0, "7\n", "")


def listing(*ids):
    for key in ids:
        yield f"{key} ||| {WRONG} {key} ||| x=2"
        yield f"{key} ||| {RIGHT} {key} ||| x=1"


def test_an_absent_id_leaves_an_empty_line():
    write("list", *listing(3, 0, 2))
    status, out, err = exactmt("rerank", "list", "-q")
    assert (status, out) == (0, f"{WRONG} 0\n\n{WRONG} 2\n{WRONG} 3\n")
    assert "no candidate for the id 1." in err


def test_a_list_that_may_lack_its_first_sentence_is_named():
    write("list", *listing(1, 2))
    assert "start at 1" in exactmt("rerank", "list", "-q").err


@pytest.mark.parametrize(
    ("ids", "covered", "options"),
    [
        ([0, 2, 3], [0, 1, 2, 3], []),
        ([0, 2, 3], [0, 2, 3], []),
        ([1, 2], [0, 1, 2], []),
        ([1, 2], [1, 2], []),
        ([0, 1, 2, 3], [0, 1], ["-n", 2]),
        ([0, 1, 2, 3], [0, 1, 2, 3], ["-n", 2]),
        ([1, 2, 3, 4], [1, 2, 3, 4], ["-n", 2]),
        ([1, 3, 4], [1, 2, 3, 4], []),
        ([1, 2, 3, 4], [1, 2, 3], ["-n", 2]),
        ([0, 2, 3, 4], [0, 1, 2], ["-n", 2]),
        ([0, 1, 2, 3], [0, 1, 2], ["-n", 2]),
        ([70, 50, 90], [70, 50], ["-n", 2]),
    ],
)
def test_references_are_matched_to_the_sentences_that_are_there(ids, covered, options):
    write("list", *listing(*ids))
    write("ref", *(f"{RIGHT} {key}" for key in covered))
    for command in (["rerank", "--oracle"], ["tune", "--restarts", 0]):
        found = exactmt(*command, "list", "--ref", "ref", *options, "--json").json
        assert found["bleu"] == pytest.approx(100)


@pytest.mark.parametrize("method", ["mert", "pro"])
def test_any_moses_ini_is_tuned_but_for_what_it_holds_fixed(method):
    features = ["Distortion tuneable=false", "OpSequenceModel name=OSM path=/absent"]
    features += ["ProbingPT name=TM num-features=2 tuneable-components=0,1 path=/absent"]
    weights = ["Distortion0= 0.3", "OSM= 0.1", "TM= 0.2 0.4"]
    write("moses.ini", "[feature]", *features, "[weight]", *weights)
    write(
        "list",
        f"0 ||| {WRONG} ||| OSM= 2 TM= 0 1",
        f"0 ||| {RIGHT} ||| OSM= 1 TM= 0 0 wt_a~b= 1",
        f"0 ||| {WRONG} ||| OSM= 2 TM= -0.1 1",
    )
    write("ref", RIGHT)
    arguments = ["-f", "moses.ini", "--ref", "ref", "--tuned-ini", "new.ini", "--method", method]
    assert exactmt("tune", "list", *arguments, "--json").json["bleu"] == pytest.approx(100)
    tuned = read_weights("new.ini")
    assert (tuned["Distortion0"], tuned["TM"][0]) == ((0.3,), 0.2)
    assert tuned["TM"][1] != 0.4 and "wt_a~b" in tuned
    assert features[1] in Path("new.ini").read_text()


def test_references_for_a_part_of_the_list_are_told_the_option():
    write("list", *listing(0, 1, 2, 3))
    write("ref", RIGHT, RIGHT)
    status, _, err = exactmt("rerank", "list", "--ref", "ref")
    assert status == 2 and "add -n 2" in err


@pytest.mark.parametrize("command", ["rerank", "tune"])
def test_untokenised_references_are_named(command):
    write("list", f"0 ||| {WRONG} . ||| x=2", f"0 ||| {RIGHT} . ||| x=1")
    write("ref", f"{RIGHT}.")
    assert "look untokenised" in exactmt(command, "list", "--ref", "ref", "-q").err


@pytest.mark.parametrize("features", ["lm={} tm={}", "lm: {} tm: {}", "{} {}"])
def test_a_total_before_the_features_is_not_taken_for_them(features):
    rows = [(WRONG, -3, features.format(-2, -1)), (RIGHT, -4, features.format(-1, -3))]
    write("list", *(f"0 ||| {text} ||| {total} ||| {values}" for text, total, values in rows))
    write("weights", "10", "1")
    assert exactmt("rerank", "list", "--weights", "weights").out == f"{RIGHT}\n"


def test_factors_that_all_words_have_are_dropped():
    write("list", "0 ||| a|DT mill|NN ||| -1 ||| -1 ||| 0=0 1=1", "0 |||  ||| -2 ||| -2 ||| 0=0")
    assert exactmt("rerank", "list").out == "a mill\n"
