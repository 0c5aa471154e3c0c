"""KenLM's binary files score as the ARPA files that they come from, or are named."""

import csv
import gzip
import itertools
import math
import pickle
import random
import struct
import subprocess
import sys
import unicodedata

import pytest

from exactmt import SolveSettings, solve
from exactmt.corpus.sources import read_source
from exactmt.errors import InputError
from exactmt.model.lm.cache import load_lm
from exactmt.model.lm.estimates import estimate_phrases
from exactmt.model.lm.kenlm import file, layout, mapped
from exactmt.model.loading import load_model, load_moses
from exactmt.text.lines import read_lines, tokenize
from exactmt.text.packed_lines import PackedLines
from tests.support.kenlm_files import LAYOUTS, closed_ngrams, to_kenlm
from tests.support.samples import refusal, save, save_moses, textbook_scores, to_arpa

NGRAMS = closed_ngrams(random.Random(0), 3)
TABLE = "".join(
    f"{source} ||| {target} ||| {0.9 / rank} 0.5\n"
    for source in ["p", "q", "r", "p q"]
    for rank, target in enumerate(["a", "b c", "d a b", "unheard", "<unk>", "c"], 1)
)


@pytest.fixture(autouse=True)
def in_parts(monkeypatch):
    """These small files stand for large ones, which are not held whole."""
    monkeypatch.setattr(mapped, "_MAX_HELD_NGRAMS", 0)


def renamed(names):
    return {tuple(names.get(w, w) for w in ngram): values for ngram, values in NGRAMS.items()}


@pytest.mark.parametrize("kind", LAYOUTS)
def test_a_model_of_few_words_is_read_whole_and_once(tmp_path, monkeypatch, kind):
    monkeypatch.undo()
    ngrams = closed_ngrams(random.Random(1), 4)
    lm = load_lm(save(tmp_path, to_kenlm(ngrams, kind)))
    assert lm.over("a") is lm.over("bz")
    for words in ngrams:
        assert lm.score(words) == sum(textbook_scores(ngrams, 4, ["<s>", *words, "</s>"], 1))
        assert lm.score(words, end=False) == sum(textbook_scores(ngrams, 4, ["<s>", *words], 1))


@pytest.mark.parametrize("kind", LAYOUTS)
@pytest.mark.parametrize("order", [2, 3, 6])
def test_every_way_to_score_follows_the_textbook(tmp_path, monkeypatch, kind, order):
    monkeypatch.setattr(layout, "_SPREAD_AT_ONCE", 7)
    monkeypatch.setattr(file, "_CHECKED_AT_ONCE", 11)
    rng = random.Random(order)
    ngrams = closed_ngrams(rng, order)
    lm = load_lm(save(tmp_path, to_kenlm(ngrams, kind, lists_words=order != 3)))
    phrases = [[*rng.choice(list(ngrams)), *rng.choices("abcdz", k=2)] for _ in range(40)]
    for words in [[], ["two words", ""], *phrases]:
        expected = sum(textbook_scores(ngrams, order, ["<s>", *words, "</s>"], 1))
        assert lm.score(words) == lm.over(words).score(words) == expected
    phrases = [words for words in phrases if words[0] != "<s>"]
    estimates = estimate_phrases(lm, PackedLines.pack(map(" ".join, phrases)))
    assert estimates.tolist() == [sum(textbook_scores(ngrams, order, each)) for each in phrases]
    assert len(lm.over("az").word) == 1 + sum(not {*"bcd"} & {*ngram} for ngram in ngrams)


@pytest.mark.parametrize("kind", ["probing", "both"])
@pytest.mark.parametrize("feature", ["KENLM", "SRILM", "IRSTLM"])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_moses_model_has_the_optima_of_its_arpa_file(tmp_path, kind, feature, order):
    ngrams = NGRAMS | {("<unk>",): (-100.0, 0.0)}
    changes = [("KENLM", feature), ("order=3", f"order={order}"), ("limit=20", "limit=4")]
    ini = save_moses(tmp_path, *changes, table=TABLE, lm=to_arpa(ngrams, 3))
    binary = load_moses(ini, lm=save(tmp_path, to_kenlm(ngrams, kind)))
    lists = [
        solve(model, "p q r new", settings=SolveSettings(nbest=5, solver="lattice")).nbest
        for model in (load_moses(ini), pickle.loads(pickle.dumps(binary)))
    ]
    assert [each.score for each in lists[1]] == pytest.approx([each.score for each in lists[0]])


def test_the_fingerprint_follows_the_content_and_how_it_is_scored(tmp_path):
    def fingerprint(*changes, ngrams=NGRAMS, name="one"):
        path = save(tmp_path, to_kenlm(ngrams, "trie"), name)
        return load_moses(save_moses(tmp_path, *changes), lm=path).lm.fingerprint

    others = [
        fingerprint(ngrams=NGRAMS | {("a",): (-7.0, 0.0)}),
        fingerprint(("KENLM", "SRILM")),
        fingerprint(("KENLM", "IRSTLM")),
        fingerprint(("KENLM", "SRILM"), ("order=3", "order=2")),
    ]
    assert fingerprint() == fingerprint(name="two")
    assert len({fingerprint(), *others}) == 5


@pytest.mark.parametrize("kind", ["probing", "trie"])
@pytest.mark.parametrize(
    ("spell", "warning"),
    [
        (lambda word: unicodedata.normalize("NFD", word).encode(), ""),
        (lambda word: word.encode("cp1252"), "Latin-1"),
    ],
)
def test_words_are_found_however_the_file_spells_them(tmp_path, caplog, kind, spell, warning):
    ngrams = renamed({"a": "cœur-brûlé-et-démodé"})
    lm = load_lm(save(tmp_path, to_kenlm(ngrams, kind, spell=spell)))
    words = ["cœur-brûlé-et-démodé", "b"]
    assert lm.score(words) == sum(textbook_scores(ngrams, 3, ["<s>", *words, "</s>"], 1))
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


def test_of_two_spellings_the_composed_one_answers(tmp_path, caplog):
    lm = load_lm(save(tmp_path, to_kenlm(renamed({"a": "e\u0301", "b": "é"}), "probing")))
    assert lm.score(["é"]) == sum(textbook_scores(NGRAMS, 3, ["<s>", "b", "</s>"], 1))
    assert "Unicode normalisation" in caplog.text


def test_the_logarithm_of_zero_is_read_as_in_an_arpa_file(tmp_path):
    lm = load_lm(save(tmp_path, to_kenlm(NGRAMS | {("a",): (-math.inf, 0.0)}, "trie")))
    assert estimate_phrases(lm, PackedLines.pack(["a"])) == [-99]


def test_a_file_of_another_language_is_noticed(tmp_path, caplog):
    table = "".join(f"{n} ||| {word} ||| -1\n" for n, word in enumerate(["A", "B", "C"]))
    load_model(save(tmp_path, table, "tm"), save(tmp_path, to_kenlm(NGRAMS, "probing")))
    assert "another letter case" in caplog.text


@pytest.mark.parametrize(
    ("kind", "offset", "patch", "cause"),
    [
        ("trie", 49, b"4", "format version 4"),
        ("trie", 34, b"incomplete\n", "did not finish"),
        ("trie", 60, struct.pack(">f", 1), "big-endian"),
        ("trie", 88, b"\15", "order 13"),
        ("trie", 96, b"\6", "unknown data structure"),
        ("trie", 104, b"\0", "data structure version 0"),
        ("trie", 116, b"\xff" * 8, "damaged in its header"),
        ("trie", 144, b"\xff" * 8, "damaged in its vocabulary"),
        ("trie", 200, struct.pack("<f", math.nan), "damaged in its 1-grams"),
        ("trie", 224, struct.pack("<q", -5), "damaged in its 1-grams"),
        ("trie", 344, b"\xff", "damaged in its 2-grams"),
        ("trie", -2, b"?", "damaged in its list of words"),
        ("both", 200, b"\1", "quantisation version 1"),
        ("probing", 96, b"\1", "rest costs"),
        ("probing", 92, struct.pack("<f", math.nan), "damaged in its header"),
        ("probing", 136, b"\1", "vocabulary version 1"),
        ("probing", 400, bytes(256), "damaged in its 2-grams"),
    ],
)
def test_a_file_that_cannot_be_read_is_named(tmp_path, kind, offset, patch, cause):
    data = bytearray(to_kenlm(NGRAMS, kind))
    data[offset : offset + len(patch)] = patch
    error = refusal(load_lm, save(tmp_path, bytes(data)))
    assert cause in error.problem and error.path.endswith("a file")


def test_a_key_that_no_probe_would_find_is_named(tmp_path):
    data = to_kenlm(NGRAMS, "probing")
    start, buckets = 328, int(1.5 * sum(len(ngram) == 2 for ngram in NGRAMS))
    keys = [key for key, _ in struct.iter_unpack("<2Q", data[start : start + 16 * buckets])]
    astray = struct.pack("<Q", keys.index(0) + buckets)
    damaged = data.replace(struct.pack("<Q", max(keys)), astray)
    assert "damaged in its 2-grams" in refusal(load_lm, save(tmp_path, damaged)).problem


def test_an_ngram_without_its_context_is_named(tmp_path):
    ngrams = {ngram: values for ngram, values in NGRAMS.items() if len(ngram) == 1}
    ngrams |= dict.fromkeys([("b", "c"), ("a", "b", "c")], (-1.0, 0.0))
    lm = load_lm(save(tmp_path, to_kenlm(ngrams, "trie")))
    assert "damaged in its 3-grams" in refusal(lm.over, "abc").problem


def test_a_compressed_file_and_one_without_markers_are_named(tmp_path):
    packed = gzip.compress(to_kenlm(NGRAMS, "trie"))
    assert "KenLM binary" in refusal(load_lm, save(tmp_path, packed)).problem
    unmarked = to_kenlm(renamed({"</s>": "e"}), "trie")
    assert "no </s>" in refusal(load_lm, save(tmp_path, unmarked)).problem


@pytest.mark.parametrize("kind", LAYOUTS)
def test_a_file_that_is_cut_off_anywhere_is_named(tmp_path, kind):
    data = to_kenlm(NGRAMS, kind)
    for size in [*range(len(file.MAGIC), len(data), 13), len(data) - 1]:
        assert "cut off" in refusal(load_lm, save(tmp_path, data[:size])).problem


@pytest.mark.parametrize("kind", ["probing", "trie", "both"])
def test_damage_is_named_or_leaves_one_model_for_search_and_scoring(tmp_path, kind):
    rng, good, named = random.Random(1), to_kenlm(NGRAMS, kind), 0
    words = [word for pair in itertools.product("abcdz", repeat=2) for word in pair]
    for _ in range(150):
        data = bytearray(good)
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        try:
            lm = load_lm(save(tmp_path, bytes(data)))
            searched = lm.over(words).score(words)
        except InputError:
            named += 1
        else:
            assert math.isfinite(searched) and searched == lm.score(words)
    assert named > 30


def test_a_file_that_is_rewritten_in_use_is_named(tmp_path):
    lm = load_lm(save(tmp_path, to_kenlm(NGRAMS, "trie")))
    pickled = pickle.dumps(lm)
    assert len(pickled) < 500
    path = save(tmp_path, to_kenlm(NGRAMS, "both"))
    assert "changed while" in refusal(lm.over, ["a"]).problem
    assert "differs there" in refusal(pickle.loads(pickled).over, ["a"]).problem
    path.unlink()
    assert "missing on a worker" in refusal(pickle.loads(pickled).over, ["a"]).problem


def test_reading_a_file_needs_no_numba(tmp_path):
    script = (
        "import sys; from exactmt.model.lm.cache import load_lm;"
        "load_lm(sys.argv[1]).over('ab'); sys.exit('numba' in sys.modules)"
    )
    path = save(tmp_path, to_kenlm(NGRAMS, "probing"))
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 0


EXACT = ["probing.bin", "trie.bin", "trie-a22.bin"]


@pytest.mark.parametrize("name", [*EXACT, "trie-q8-b8.bin", "trie-a22-q8-b8.bin"])
def test_real_files_give_kenlms_totals(shared_data, name):
    folder = shared_data / "moses-baseline" / "kenlm"
    rows = csv.DictReader(read_lines(folder / "expected" / "totals.tsv", "totals"), delimiter="\t")
    lm = load_lm(folder / name)
    for row, words in zip(rows, map(tokenize, read_source(folder / "test.txt")), strict=True):
        assert lm.score(words) == lm.over(words).score(words)
        assert lm.score(words) == pytest.approx(float(row[name]), rel=1e-6)


def test_real_files_give_the_optima_of_the_arpa_file(shared_data):
    folder = shared_data / "moses-baseline"
    sentences = read_source(folder / "variants" / "test.src")[::3]
    ini = folder / "variants" / "wbe-msd-bidirectional-fe.ini"
    models = [load_moses(ini, lm=folder / "kenlm" / name) for name in ["small.arpa", *EXACT]]
    for sentence in sentences:
        expected, *results = (solve(model, sentence) for model in models)
        for result in results:
            assert result.status == expected.status == "optimal"
            assert result.score == pytest.approx(expected.score, rel=1e-6)
