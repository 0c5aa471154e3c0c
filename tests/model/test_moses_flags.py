"""Moses's command line means what the same settings mean in its moses.ini."""

import pytest

from exactmt import InputError, SearchSpace, load_moses, solve
from exactmt.model.moses.tuned_ini import write_tuned_ini
from tests.support.samples import save, save_moses

SECOND_TABLE = (
    ("0 T 0", "0 T 0\n1 T 1"),
    ("Distortion\n", "Distortion\nPhraseDictionaryMemory name=TM1 path=second table-limit=2\n"),
    ("LM0= 0.5", "LM0= 0.5\nTM1= 1"),
)


@pytest.fixture
def load(tmp_path):
    return lambda flags, *edits: load_moses(save_moses(tmp_path, *edits), flags=flags)


def section(text):
    return "[feature]", f"{text}\n[feature]"


SAME = {
    "-dl 0": ("limit]\n4", "limit]\n0"),
    "--distortion-limit -1": ("limit]\n4", "limit]\n-1"),
    "-du": section("[drop-unknown]\n1"),
    "-mark-unknown true": section("[mark-unknown]\nyes"),
    "-mu -unknown-word-prefix '<'": section("[mark-unknown]\n1\n[unknown-word-prefix]\n<"),
    "-mp": section("[monotone-at-punctuation]\ntrue"),
    "-xi exclusive": section("[xml-input]\nexclusive"),
    "-xi inclusive": section("[xml-input]\ninclusive"),
    "-xi inclusive -xb '{ }'": section("[xml-input]\ninclusive\n[xml-brackets]\n{ }"),
    "-max-phrase-length 1": section("[max-phrase-length]\n1"),
    "-weight-overwrite 'TM0= x -0.5'": ("0.2 0.3", "0.2 -0.5"),
    "-weight-overwrite LM0= 0.1": section("[weight-overwrite]\nLM0= 0.1"),
}


def test_each_flag_is_its_setting_and_no_two_share_a_fingerprint(load):
    found = [load(flags).fingerprint for flags in SAME]
    assert found == [load("", edit).fingerprint for edit in SAME.values()]
    assert len({*found, load("").fingerprint}) == len(SAME) + 1


@pytest.mark.parametrize(
    "flags",
    [
        "bin/moses -s 100 -b 0.1 -threads all -v 0 -t",
        "-search-algorithm 1 -cbp 400 -n-best-list out 100 distinct",
        "-du false -xi pass-through -dl 4 -mbr",
        '-text-type "test" \\\n -dl 4',
        ["-mapping", "0 T 0"],
    ],
)
def test_flags_that_change_no_score_change_nothing(load, flags, caplog):
    assert load(flags).fingerprint == load("").fingerprint
    assert "flag" not in caplog.text


def test_a_decision_rule_is_known_by_its_flag(load):
    aims = [load(flags).conventions.other_aim for flags in ("", "-mbr 0", "-mbr", "-lmbr", "-con")]
    assert aims == [None, None, "-mbr", "-lmbr", "-con"]


@pytest.mark.parametrize("flags", ["-dl 1 -dl 2", "-distortion-limit 2 -dl 1"])
def test_of_two_flags_the_short_one_counts_and_else_the_first(load, flags, caplog):
    assert load(flags).conventions.reordering == "distortion:1"
    assert "given twice" in caplog.text


def test_a_bare_switch_does_not_overrule_the_ini(load, caplog):
    assert not load("-du", section("[drop-unknown]\n0")).conventions.drops_unknown
    assert "without a value" in caplog.text


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("-edc", "'-edc' is refused: early distortion cost"),
        ("-placeholder-factor 1", "placeholders"),
        ("-feature-add X", "'-feature-add' is not supported"),
        ("-drop-unkown", "'-drop-unkown' is not supported"),
        ("-dl", "has no value"),
        ("-dl six", "whole number"),
        ("-du input", "true or false"),
        ("-xi exclude", "give one of"),
        ("dl 0", "is no flag"),
        ("-dl 0 < in", "for the shell"),
        ("-weight-overwrite 'LM0= 1", "never closed"),
        ("-weight-overwrite 'LM1= 1'", "which the model lacks"),
        ("-weight-overwrite 'LM0= 1 x'", "an x keeps"),
        ("-tm 1 1", "does not mix"),
    ],
)
def test_a_refusal_names_the_flags_and_not_the_file(load, flags, named):
    with pytest.raises(InputError, match=named) as raised:
        load(flags)
    assert (raised.value.path, raised.value.line) == ("--moses-flags", None)


def test_tuned_weights_are_not_overwritten_again(tmp_path):
    ini = save_moses(tmp_path, section("[weight-overwrite]\nLM0= 0.1 Distortion0= 2"))
    write_tuned_ini(ini, {"LM0": [0.7]}, tmp_path / "tuned.ini")
    weights = load_moses(tmp_path / "tuned.ini").weights
    assert (weights["LM0"], weights["Distortion0"]) == ((0.7,), (2.0,))


def test_each_table_has_its_own_limit_and_a_larger_k_loses_nothing(load, tmp_path):
    save(tmp_path, "".join(f"zèbre ||| z{n} ||| 0.{9 - n}\n" for n in range(4)), "second")
    model = load("", *SECOND_TABLE)

    def options(k):
        return model.options(["zèbre"], SearchSpace(k=k))

    assert [len(options(k)) for k in (1, 2, 3, None, 20, 21, 0)] == [1, 2, 2, 2, 2, 4, 4]
    assert [option.rank + 1 for option in options(0)] == [1, 2, 21, 21]


def test_a_table_that_no_path_names_is_not_used(load, caplog):
    model = load("", *SECOND_TABLE[1:])
    assert "'TM1' is not used" in caplog.text
    assert model.feature_values(tuple(model.options(["le"], SearchSpace())[:1]))["TM1"] == (0.0,)


def test_no_backoff_is_paid_where_only_a_dropped_word_follows(tmp_path):
    unigrams = ["-9\t<unk>", "-9\t<s>", "-1\t</s>", "-1\tp\t-5", "-2\tq"]
    counts = ["\\data\\", "ngram 1=5", "ngram 2=1"]
    lm = "\n".join([*counts, "\\1-grams:", *unigrams, "\\2-grams:", "-1\tq </s>", "\\end\\", ""])
    ini = save_moses(tmp_path, table="a ||| p ||| 1 1\na ||| q ||| 1 1\n", lm=lm)
    model = load_moses(ini, flags="-du -dl 0")
    assert [solve(model, source).translation for source in ("a Zoé", "Zoé a")] == ["p", "q"]
