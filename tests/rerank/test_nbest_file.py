"""Every form of n-best list is read right, and every broken one is named with its line."""

import gzip
import logging
import unicodedata

import pytest

from exactmt.errors import InputError
from exactmt.rerank.lists.nbest_file import read_nbest


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "n best.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_nbest(path)

    return read


@pytest.mark.parametrize(
    ("text", "features"),
    [
        ("p(e)=-1 p(e|f)=2.5 p_lex(f|e)=3e-1", {"p(e)": 1, "p(e|f)": 1, "p_lex(f|e)": 1}),
        ("LM0= -1 TM0= 2.5 .3", {"LM0": 1, "TM0": 2}),
        ("lm: -1 2.5 w: 0.3", {"lm": 2, "w": 1}),
        ("lm:-1 tm=2.5,0.3", {"lm": 1, "tm": 2}),
        ("tm: -1 w: 0.3 tm: 2.5", {"tm": 2, "w": 1}),
        ("-1 +2.5 0.3", {"f1": 1, "f2": 1, "f3": 1}),
        ("-1 a:b=2.5 c=d=0.3", {"f1": 1, "a:b": 1, "c=d": 1}),
    ],
)
@pytest.mark.parametrize("ending", ["", " ||| -7", " ||| -7 ||| 0-0 1-1"])
def test_feature_forms(read, text, features, ending):
    nbest = read(f"0 ||| a b ||| {text}{ending}\n")
    assert list(nbest.features.items()) == list(features.items())
    assert nbest.values.tolist() == [[-1, 2.5, 0.3]]
    assert nbest.translations == ("a b",)


def test_features_are_matched_by_name_not_by_place(read):
    nbest = read("0 ||| a ||| x=1 y=2\n0 ||| b ||| y=4 x=3\n")
    assert nbest.values.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "ids", [("1", "2", "3"), ("100401", "100402", "100407"), ("9", "4", "7"), ("b.1", "a", "c")]
)
def test_any_ids_keep_their_file_order(read, ids):
    nbest = read("".join(f"{key} ||| text {key} ||| x=1\n" for key in ids))
    assert nbest.ids == ids
    assert nbest.translations == tuple(f"text {key}" for key in ids)


def test_line_numbers_sorted_as_text_are_put_back_in_order(read, caplog):
    caplog.set_level(logging.INFO, "exactmt")
    nbest = read("".join(sorted(f"{n} ||| s{n} ||| x=1\n" for n in range(12))))
    assert nbest.translations == tuple(f"s{n}" for n in range(12))
    assert "out of order" in caplog.text


def test_uneven_and_joined_lists_are_grouped_by_id(read):
    nbest = read("0 ||| a ||| 1\n1 ||| b ||| 2\n\n0 ||| c ||| 3\n0 ||| d ||| 4\n")
    assert [nbest.translations[s] for s in nbest.sentences()] == [("a", "c", "d"), ("b",)]
    assert nbest.values[:, 0].tolist() == [1, 3, 4, 2]


@pytest.mark.parametrize("line", ["0 |||  ||| x=1", "0 ||| ||| x=1", "0||||||x=1"])
def test_an_empty_candidate_is_kept(read, line):
    assert read(f"{line}\n0 ||| a ||| x=0").translations == ("", "a")


def test_segmentation_marks_are_not_words(read):
    assert read("0 ||| a b |0-1| | |2-2|  ||| x=1").translations == ("a b |",)


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("latin-1"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: unicodedata.normalize("NFD", text).encode(),
    ],
)
def test_encodings(read, encode):
    nbest = read(encode("0 ||| café  noir ||| x=1\n1 ||| thé ||| x=2\n"))
    assert (nbest.ids, nbest.translations) == (("0", "1"), ("café noir", "thé"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0 ||| b ||| x=1 ||| 0", r"lacks y \(2 values\)"),
        ("0 ||| b ||| x=1 y=1 ||| 0", r"has y and lacks y \(2 values\)"),
        ("0 ||| b ||| 1 2 3 ||| 0", "features differ"),
        ("0 ||| b ||| x=nan y= 1 2 ||| 0", "finite"),
        ("0 ||| b ||| x=1 y= -inf 2 ||| 0", "finite"),
        ("0 ||| b ||| x=one y= 1 2 ||| 0", "'one'"),
        ("0 ||| b ||| x=1 y= 1 two ||| 0", "'two'"),
        ("0 ||| b ||| x= y= 1 2 ||| 0", "x has no value"),
        ("0 ||| b ||| x=1 x=2 y= 1 2 ||| 0", "twice"),
        ("0 ||| b |||  ||| 0", "no features"),
        ("0 ||| b ||| x=1 y= 1 2", "cut off"),
        ("0 ||| b", "cut off"),
        ("a plain sentence", "swapped"),
        ("la maison ||| the house ||| x=1 y= 1 2 ||| 0", "no line of an n-best list"),
    ],
)
def test_a_broken_line_is_named(read, line, message):
    with pytest.raises(InputError, match=message) as error:
        read(f"0 ||| a ||| x=1 y= 1 2 ||| 0\n\n{line}\n")
    assert error.value.line == 3
    assert error.value.path.endswith("n best.txt")


@pytest.mark.parametrize("content", ["", "\n \n"])
def test_an_empty_list_is_named(read, content):
    with pytest.raises(InputError, match=r"empty|no candidates"):
        read(content)
