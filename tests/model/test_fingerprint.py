"""Stored results are found by a model's fingerprint, so it must change exactly when they do."""

import random
from dataclasses import fields, replace

import pytest

from exactmt.model.conventions import Conventions
from exactmt.model.loading import load_model, load_moses
from exactmt.model.model import Model
from exactmt.model.moses.shared_fingerprint import SharedFingerprint
from exactmt.settings import SearchSpace
from tests.support.kenlm_files import closed_ngrams, to_kenlm
from tests.support.samples import ARPA, MOSES_TABLE, TABLE, edited, save, save_moses

RELEASED = [
    ([], "521af9d45894"),
    ([("KENLM", "SRILM"), ("order=3", "order=2")], "32891a13f285"),
    ([("path=table", "path=table tuneable-components=0,1")], "521af9d45894"),
    (
        [("Distortion\n", "Distortion tuneable=false\n"), ("limit]\n4", "limit]\n-1")],
        "f6946834fce9",
    ),
]


@pytest.mark.parametrize(("replacements", "start"), RELEASED)
def test_moses_models_keep_the_fingerprint_that_results_are_stored_under(
    tmp_path, replacements, start
):
    assert load_moses(save_moses(tmp_path, *replacements)).fingerprint.startswith(start)


@pytest.mark.parametrize(
    ("kind", "start"),
    [("KENLM", "18975148c304"), ("SRILM", "c03ef6f11495"), ("IRSTLM", "7d833020a038")],
)
def test_so_do_those_with_a_binary_lm_and_a_reordering_table(tmp_path, kind, start):
    save(tmp_path, "a ||| the ||| 0.5 0.25\n", "rows")
    ini = save_moses(
        tmp_path,
        ("KENLM", f"LexicalReordering name=R type=leftright-fe path=rows\n{kind}"),
        ("[weight]", "[weight]\nR= 1 2"),
        lm=to_kenlm(closed_ngrams(random.Random(0), 3), "probing"),
    )
    assert load_moses(ini).fingerprint.startswith(start)


def test_so_does_a_course_model(tmp_path):
    model = load_model(save(tmp_path, TABLE, "tm"), save(tmp_path, ARPA, "lm"))
    assert model.fingerprint.startswith("85097faed140")


def test_a_table_whose_words_were_split_at_a_form_feed_has_lost_its_fingerprint(tmp_path):
    table = save(tmp_path, "le ||| a\fb ||| -1\n", "tm")
    model = load_model(table, save(tmp_path, ARPA, "lm"))
    assert model.options(["le"], SearchSpace())[0].target == ("a\fb",)
    assert not model.fingerprint.startswith("e7a81584c18f")


def test_each_change_to_an_ini_or_its_files_gives_another_fingerprint(tmp_path):
    def reordering(arguments, weights="1 1"):
        line = f"Distortion\nLexicalReordering name=R {arguments}\n"
        return [("Distortion\n", line), ("LM0= 0.5", f"LM0= 0.5\nR= {weights}")]

    def fingerprint(replacements, **files):
        return load_moses(save_moses(tmp_path, *replacements, **files)).fingerprint

    save(tmp_path, "le ||| the ||| 0.5 0.25\n", "rows")
    save(tmp_path, "le ||| the ||| 0.5 0.5\n", "other")
    changes = [
        [],
        [("KENLM", "IRSTLM")],
        [("KENLM", "IRSTLM"), ("order=3", "order=2")],
        [("KENLM", "SRILM"), ("order=3", "order=2")],
        [("table-limit=20", "table-limit=1")],
        [("limit]\n4", "limit]\n5")],
        [("[feature]", "[max-phrase-length]\n1\n[feature]")],
        [("0.2 0.3", "0.3 0.2")],
        [("\nPhrasePenalty\n", "\n"), ("PhrasePenalty0= 0.25", "")],
        reordering("type=leftright-fe path=rows"),
        reordering("type=leftright-fe path=rows", "1 2"),
        reordering("type=leftright-fe path=other"),
        reordering("type=leftright-forward-fe path=rows"),
        reordering("type=monotonicity-fe path=rows"),
        reordering("type=leftright-fe path=rows default-scores=0.5,0.5"),
    ]
    no_unk = edited(ARPA, ("1=5", "1=4"), ("-2\t<unk>\n", ""))
    found = [
        *map(fingerprint, changes),
        fingerprint([], table=MOSES_TABLE.replace("0.6", "0.7")),
        fingerprint([], lm=no_unk),
        fingerprint([("KENLM", "SRILM")], lm=no_unk),
    ]
    assert len(set(found)) == len(found)


@pytest.mark.parametrize(
    "name",
    [each.name for each in fields(Conventions) if each.name not in ("skips_end", "other_aim")],
)
def test_every_convention_is_in_the_fingerprint(tmp_path, name):
    model = load_moses(save_moses(tmp_path))
    value = getattr(model.conventions, name)
    others = {
        str: "TM0" if value == "LM0" else "LM0",
        tuple: () if value else ("LM1",),
        bool: not value,
    }
    other = others.get(type(value), 7)
    conventions = replace(model.conventions, **{name: other})
    assert Model(model.table, model.lm, conventions, model.weights).fingerprint != model.fingerprint


def test_only_results_that_irstlms_ranking_could_have_given_are_in_doubt(tmp_path):
    # On its own "café" ranks first, and after <s> "the" does.
    lm = edited(ARPA, ("-0.75\tthe", "-1.75\tthe"))
    table = "a ||| café ||| 1 1\na ||| the ||| 1 1\nb ||| the ||| 1 1\n"
    model = load_moses(save_moses(tmp_path, table=table, lm=lm))
    cafe, the, certain = model.options(["a", "b"], SearchSpace())

    def doubts(k, *derivation, words=("a", "b")):
        return SharedFingerprint(model).casts_doubt(words, SearchSpace(k=k), [derivation])

    assert doubts(1, the._replace(rank=0), certain)
    assert doubts(1, certain)
    assert not doubts(1, cafe, certain)
    assert not doubts(2, the._replace(rank=0), certain)
    assert not doubts(0, the._replace(rank=0), certain)
    assert not doubts(1, certain._replace(start=0, end=1), words=["b"])
