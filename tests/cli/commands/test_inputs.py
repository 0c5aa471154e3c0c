"""Commands read one another's output, check files against each other, and keep to the user's."""

import unicodedata
from pathlib import Path

import pytest

from exactmt.text import limits, streams
from tests.support.commands import exactmt, write
from tests.support.samples import FORMS
from tests.support.tiny_task import OPTIMA, SOURCES

INI = """[feature]
PhraseDictionaryMemory name=T num-features=1 path=pt
KENLM name=L path=data/lm
[weight]
T= 1
L= 1
"""


@pytest.fixture
def moses(task):
    write("pt", "le ||| the ||| 1", "chat ||| cat ||| 1", "thé ||| black ||| 1")
    return write("moses.ini", INI)


@pytest.mark.parametrize("form", ["--segmentation", "--json", "--nbest=3"])
def test_bleu_reads_every_output_form_of_solve(form):
    write("data/input", "le chat noir Zoé", "le chat")
    write("ref", *exactmt("solve", "--reordering=monotone").out.splitlines())
    output = exactmt("solve", "--reordering=monotone", form).out
    assert exactmt("bleu", "--ref", "ref", "--json", stdin=output).json["bleu"] == pytest.approx(
        100
    )


def test_bleu_matches_lines_by_ids_that_both_files_have():
    write("out", "7\ta b c d", "3\te f g h")
    write("ref", "3\te f g h", "7\ta b c d")
    assert exactmt("bleu", "out", "--ref", "ref", "--json").json["bleu"] == pytest.approx(100)


@pytest.mark.parametrize("command", [["bleu", "out"], ["rerank", "list"]])
def test_each_column_is_a_set_of_references(command):
    write("out", "a b c d", "e f g h")
    write("list", "0 ||| a b c d ||| f=1", "1 ||| e f g h ||| f=1")
    write("refs", "a b c d\ta x y z", "e x y z\te f g h")
    assert exactmt(*command, "--ref", "refs", "--json").json["bleu"] == pytest.approx(100)


def test_compare_counts_every_set_and_drops_what_the_lines_carry():
    write("out", *(f"{at} {line}" for at, line in enumerate(OPTIMA)))
    write("wrong", "a b c", "", "a b", "a b")
    write("right", *OPTIMA)
    write("both", *(f"a b c\t{line}" if line else "" for line in OPTIMA))
    for ref in (["--ref", "wrong", "--ref", "right"], ["--ref", "both"]):
        ended = exactmt("compare", "out", *ref, "--json", "-j", 1)
        assert ended.json["references"]["optimal"] == 4
        assert ended.json["systems"][0]["verdicts"]["optimal"] == 4
        assert "out: dropped an id" in ended.err


def test_lines_that_are_not_graded_lose_no_bleu_to_search():
    write("data/input", *["le chat noir Zoé"] * 3)
    best = exactmt("solve", "-n", 1).out.strip()
    write("ref", *[best] * 3)
    write("out", best, f"{best} indeed", "")
    ladder = exactmt("compare", "out", "--ref", "ref", "--json", "-j", 1).json["systems"][0][
        "ladder"
    ]
    assert (ladder["sentences"], ladder["bleu"]["lost_to_search"]) == (1, 0)


@pytest.mark.parametrize(
    ("references", "cause"),
    [
        (["the black cat.", "", "the cat.", "the Zoé."], "untokenised"),
        (["The black cat", "", "The cat", "The Zoé"], "another letter case"),
        (["the black cat", "", "the feline", "the Zoé"], None),
    ],
)
def test_references_are_checked_against_the_table(references, cause):
    ended = exactmt("compare", write("out", *OPTIMA), "--ref", write("ref", *references), "-j", 1)
    said = " ".join((ended.out + ended.err).split())
    assert ("otherwise than the phrase table" in said) == bool(cause)
    assert cause is None or cause in said


def test_bleu_warns_of_untokenised_references():
    write("out", "it rains .", "well , it snows .")
    write("ref", "it rains.", "well, it snows.")
    assert "references look untokenised" in exactmt("bleu", "out", "--ref", "ref").err
    assert "untokenised" not in exactmt("bleu", "ref", "--ref", "ref").err


def test_the_lm_is_checked_against_the_table():
    assert "knows almost no" not in exactmt("beam").err
    text = Path("data/lm").read_text("utf-8")
    for word in ("the", "cat", "black"):
        text = text.replace(word, word.upper())
    ended = exactmt("beam", "-l", write("upper", text))
    assert "upper: the language model knows almost no target word" in ended.err
    assert "another letter case" in ended.err


def test_ids_of_the_input_are_not_translated():
    write("ids", *(f"{at} ||| {line}" for at, line in enumerate(SOURCES, 101)))
    assert exactmt("beam", "-i", "ids").out.splitlines() == OPTIMA


def test_a_moses_model_without_an_input_reads_stdin(moses):
    assert exactmt("beam", "-f", moses, stdin="le chat\n").out == "the cat\n"
    assert "unless -i FILE names it" in exactmt("beam", "-f", moses).err
    assert "give the input with -i FILE" in exactmt("score", "-f", moses).err
    assert len(exactmt("beam", "-f", moses, "-d", "data").out.splitlines()) == len(SOURCES)


def test_a_table_or_an_lm_replaces_that_of_the_ini(moses):
    Path("pt").unlink()
    Path("data/lm").rename("moved")
    write("other", "le ||| black ||| 1")
    ended = exactmt("beam", "-f", moses, "-i", write("in", "le"), "-t", "other", "-l", "moved")
    assert ended.out == "black\n"


@pytest.mark.parametrize(
    ("setting", "line", "translation"),
    [
        ("", "le|DET chat|NN|3", "the cat"),
        ("", "le chat|NN", "the cat"),
        ("[factor-delimiter]\n/", "le/DET a|b", "the a|b"),
        ("[factor-delimiter]\nnone", "le|DET chat|NN", "le|DET chat|NN"),
    ],
)
def test_a_moses_model_takes_the_first_factor(moses, setting, line, translation):
    arguments = ["-f", write(moses, INI, setting), "-i", write("in", line)]
    assert exactmt("beam", *arguments, "--reordering", "monotone").out == f"{translation}\n"


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_spellings_that_moses_would_not_merge_get_a_warning(moses, form):
    ended = exactmt("beam", "-f", moses, "-i", write("in", unicodedata.normalize(form, "thé")))
    assert ended.out == "black\n"
    assert ("Moses compares bytes" in ended.err) == (form == "NFD")


@pytest.mark.parametrize("name", ["input", "tm", "lm"])
def test_an_incomplete_data_folder_is_not_replaced_by_the_sample(task, name):
    (task / name).rename("moved")
    ended = exactmt("beam")
    assert (ended.status, ended.out) == (2, "")
    assert f"data: the data folder has no {name};" in ended.err
    assert exactmt("beam", f"--{name}", "moved").out.splitlines() == OPTIMA


def test_the_sample_beside_a_model_of_ones_own_gets_a_warning(task):
    task.rename("mine")
    ended = exactmt("beam", "-t", "mine/tm", "-l", "mine/lm", "-n", 1, "-q")
    assert "the input of the bundled sample may not fit your own files; add -i" in ended.err


def test_the_options_of_the_course_decoder():
    ended = exactmt(
        *("beam", "--input", "data/input", "--translation-model", "data/tm", "-v"),
        *("--language-model=data/lm", "--num_sentences", 1, "--stack-size", 10),
        *("--translations-per-phrase", 5),
    )
    assert ended.out == f"{OPTIMA[0]}\n"
    assert "LM = -2.000000, TM = -0.600000, Total = -2.600000\n" in ended.err
    assert "|k:5|" in ended.err


@pytest.mark.parametrize(
    "arguments",
    [
        *(f"beam {flag} huge" for flag in ("-i", "-t", "-l", "--weights", "-d data -f")),
        *("score huge", "compare huge", "compare out --ref huge", "rerank huge"),
        *("bleu huge --ref out", "bleu out --ref huge", "bleu out --ref out --baseline huge"),
    ],
)
def test_a_line_over_the_limit_is_named_in_every_role(monkeypatch, arguments):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 10_000)
    write("huge", "a " * 10_000)
    write("out", *OPTIMA)
    ended = exactmt(*arguments.split())
    assert ended.status == 2
    assert "huge, line 1: this line" in ended.err and "longer than the limit" in ended.err


def test_a_file_that_expands_without_end_is_named(monkeypatch):
    monkeypatch.setattr(streams, "HARMLESS_BYTES", 100_000)
    Path("huge").write_bytes(FORMS["gzip"]("le ||| the ||| -1\n" * 100_000))
    assert "huge: the phrase table is a gzip file that expands" in exactmt("beam", "-t", "huge").err


@pytest.mark.parametrize(
    ("first", "known", "kept"), [(1, "123", True), (1, "12", False), (0, "012", False)]
)
def test_the_table_tells_a_few_numbers_that_count_up_from_ids(first, known, kept):
    write("data/tm", "chat ||| cat ||| -1", *(f"{n} ||| {n} ||| -1" for n in known))
    write("data/input", *(lines := [f"{first + at} chat" for at in range(3)]))
    ended = exactmt("beam", "--json")
    assert ended.column("source") == (lines if kept else ["chat"] * 3)
    assert ("put a tab after each" if kept else "put an id and ||| before") in ended.err


@pytest.mark.parametrize("form", ["bla@@ ck", "bla/JJ", "| black |", "bla_ck"])
def test_marks_that_only_one_file_has_get_a_warning(form):
    plain = write("plain", *(lines := [f"{a} black {b}" for a, b in ("ab", "cd", "ef", "gh")]))
    marked = write("marked", *(line.replace("black", form) for line in lines[:3]), lines[3])
    assert "Most translations have marks" in exactmt("bleu", marked, "--ref", plain).err
    assert "Most references have marks" in exactmt("bleu", plain, "--ref", marked).err
    assert "have marks" not in exactmt("bleu", marked, "--ref", marked).err
    ended = exactmt("compare", write("out", *OPTIMA), "--ref", marked)
    assert "most references have marks" in ended.out + ended.err


@pytest.mark.parametrize("flag", ["--weights", "-f"])
def test_a_line_too_long_for_a_setting_is_named_before_it_is_parsed(flag):
    path = write("long", "# a comment", "1 " * limits.MAX_SETTING_CHARACTERS)
    ended = exactmt("solve", "-i", "data/input", flag, path)
    assert ended.status == 2 and "long, line 2: " in ended.err and "limit is 1,000,000" in ended.err


TOLD = [" ".join(f"w{line}{place}" for place in "abcd") for line in "abcdefgh"]


@pytest.mark.parametrize(
    ("references", "said"),
    [
        (TOLD, None),
        ([TOLD[1], TOLD[0], *TOLD[2:]], None),
        ([f"{line[:3]} x y z" for line in TOLD], None),
        (["a title", *TOLD[:-1]], "sentence 1 fits reference 2"),
        ([*TOLD[:3], *TOLD[4:], "the end"], "sentence 5 fits reference 4"),
        ([line.replace("w", "v") for line in TOLD], "hardly better than those of other sentences"),
    ],
)
def test_references_of_other_sentences_get_a_warning_in_every_command(references, said):
    for name in ("data/input", "out"):
        write(name, *TOLD)
    write("list", *(f"{at} ||| {x} ||| f={f}" for at, x in enumerate(TOLD) for f in (0, 1)))
    for command in ("bleu out", "compare out --reordering=monotone", "rerank list", "tune list"):
        err = exactmt(*command.split(), "--ref", write("ref", *references)).err
        assert said in err if said else "out of step" not in err and "hardly" not in err
