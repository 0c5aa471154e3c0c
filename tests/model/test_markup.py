"""A line of input is read as Moses reads it, and broken markup is named."""

import math
import pickle

import pytest

from exactmt import InputError, SearchSpace, load_moses
from exactmt.model.conventions import Conventions, MarkupRules
from exactmt.model.markup import read_line
from tests.support.samples import save_moses

EXCLUSIVE = Conventions(markup=MarkupRules("exclusive"))


@pytest.mark.parametrize(
    ("text", "words", "forced", "walls"),
    [
        ('a <n translation="x y">b c</n>', "a b c", [(1, 3, ("x", "y"), 0)], ()),
        ('<n translation=""">"</n>', '"', [(0, 1, ('"',), 0)], ()),
        ('<n translation="prob = x">a</n>', "a", [(0, 1, ("prob", "=", "x"), 0)], ()),
        ('a<n english="x">b</n>c', "a b c", [(1, 2, ("x",), 0)], ()),
        (
            '<n translation="x||y" prob="0.5||0">a</n>',
            "a",
            [(0, 1, ("x",), math.log(0.5)), (0, 1, ("y",), -100)],
            (),
        ),
        ('a b <n translation="x" span="0-1"/>', "a b", [(0, 2, ("x",), 0)], ()),
        ('<n translation="x|NN">a|N</n> b|V', "a b", [(0, 1, ("x",), 0)], ()),
        (
            '<m translation="x"><n translation="y">a</n> b</m>',
            "a b",
            [(0, 1, ("y",), 0), (0, 2, ("x",), 0)],
            (),
        ),
        ('<seg id="1"> <b>a</b> <br/> b </seg>', "a b", [], ()),
        ("<wall/> a <wall /> b c <wall />", "a b c", [], (1,)),
        ("a <wall> b c </wall> d", "a b c d", [], (1, 2, 3)),
        ("1 < 2 > 0 &lt;b&gt;", "1 < 2 > 0 &lt;b&gt;", [], ()),
    ],
)
def test_what_markup_says(text, words, forced, walls):
    line = read_line(text, EXCLUSIVE)
    for each in line, pickle.loads(pickle.dumps(line)):
        assert (each, " ".join(each.words)) == (text, words)
        assert (list(each.forced), each.walls) == (forced, walls)


def test_ignore_drops_translations_but_keeps_walls():
    line = read_line(
        '<n translation="x">a</n> <wall/> b', Conventions(markup=MarkupRules("ignore"))
    )
    assert (line.words, line.forced, line.walls) == (("a", "b"), (), (1,))


def test_other_brackets():
    rules = Conventions(markup=MarkupRules("inclusive", ("[[", "]]")))
    line = read_line('<a> [[n translation="x"]]b[[/n]]', rules)
    assert (line.words, line.forced) == (("<a>", "b"), ((1, 2, ("x",), 0),))


@pytest.mark.parametrize(
    ("text", "walls"),
    [("a b , c d .", (2, 3, 5)), ("a , b", (2,)), (", a b", ()), ("a b &quot; c", ())],
)
def test_walls_at_punctuation(text, walls):
    assert read_line(text, Conventions(walls_at_punctuation=True)).walls == walls


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('<n translation="x">a', "never closed"),
        ("a </n>", "closes no tag"),
        ("<m><n>a</m></n>", "close '<n>' first"),
        ("a < b", "has no >"),
        ("<n translation='x'>a</n>", "double quotes"),
        ('<n translation="">a</n>', "double quotes"),
        ('<n translation="" prob="1">a</n>', "double quotes"),
        ('<n translation="x||">a</n>', "at least one word"),
        ('a <n translation="x"/>', "inside it"),
        ('<n translation="x||y" prob="1">a</n>', "one probability for each"),
        ('<n translation="x" prob="-1">a</n>', "give probabilities"),
        ('<n translation="x" span="3">a</n>', "from 0 to 0"),
        ("<zone> a </zone>", "zones are not supported"),
        ('<ne entity="1">@num@</ne>', "placeholders are not supported"),
    ],
)
def test_broken_markup_is_named(text, named):
    with pytest.raises(InputError, match=named):
        read_line(text, EXCLUSIVE)


def test_a_term_longer_than_the_longest_phrase_is_copied_as_in_moses(tmp_path):
    model = load_moses(save_moses(tmp_path), flags="-xi exclusive -max-phrase-length 1")
    line = model.read('<n translation="x">le café</n>')
    options = model.options(line.words, SearchSpace(), line.forced)
    assert [(option.target, option.copied) for option in options] == [
        (("le",), True),
        (("café",), True),
    ]
