"""Each form of decoder output is read as the same translations, or is refused by name."""

import gzip
import json
import unicodedata

import pytest

from exactmt.corpus.outputs.decoder_output import read_decoder_output
from exactmt.errors import InputError
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model

SOURCES = ["le chat dort", "un chien mange", "Zoé chante bien", "il pleut ici", "nous lisons tout"]
GOOD = ["the cat sleeps", "a dog eats", "Zoé sings well", "it rains here", "we read everything"]
EXTRA = [("chat", "kitten", -1.0), ("chien", "hound", -1.0)]
PAIRS = zip(" ".join(SOURCES).split(), " ".join(GOOD).split(), strict=True)
ENTRIES = [(source, target, 0.0) for source, target in PAIRS if source != "Zoé"] + EXTRA
LM = LanguageModel.from_ngrams({(word,): (-1.0, 0.0) for word in ("<s>", "</s>", "<unk>")}, 1)
MODEL = Model.from_entries(ENTRIES, LM)


@pytest.fixture
def read(tmp_path):
    def read(content, numbers=None, sources=SOURCES, model=MODEL):
        if isinstance(content, list):
            content = "".join(f"{line}\n" for line in content)
        path = tmp_path / "my decoder.out"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_decoder_output(path, sources, numbers or range(1, len(sources) + 1), model)

    return read


def nbest(ids, lines=GOOD):
    return [
        f"{name} ||| {text} ||| LM0= -3 TM0= -1 ||| {score}"
        for name, line in zip(ids, lines, strict=True)
        for text, score in ((line, -4), (" ".join(reversed(line.split())), -5))
    ]


def as_json(numbers, **options):
    entries = [
        {"sentence": at, "source": SOURCES[at - 1], "translation": GOOD[at - 1]} for at in numbers
    ]
    return json.dumps({"format": 1, "sentences": entries}, **options)


TEXT = "\n".join(GOOD)
SILENT_FORMS = {
    "clean, without a final newline": TEXT,
    "stray spaces": [" " + line.replace(" ", "  \t") + " " for line in GOOD],
    "blank lines at the end": [*GOOD, "", " "],
    "blank lines between": TEXT.replace("\n", "\n\n"),
    "a score suffix": [f"{line}  ||| -1.5e+01" for line in GOOD],
    "features and a score": [f"{line} ||| lm=-3 tm=-1 ||| -4" for line in GOOD],
    "segmentation marks": [line.replace(" ", " |0-0| ", 1) + " |1-2| " for line in GOOD],
    "detailed marks": [f"{line} |0-2,wa=0-0 1-1 2-2 ,total=-3.1|" for line in GOOD],
    "unknown-word marks": TEXT.replace("Zoé", "Zoé|UNK|UNK|UNK"),
    "an n-best list": nbest(range(5)),
    "n-best ids from 1": nbest(range(1, 6)),
    "n-best ids of another run": nbest(range(100, 150, 10)),
    "an n-best list out of order": nbest([4, 3, 2, 1, 0], GOOD[::-1]),
    "our JSON": as_json(range(1, 6)),
    "our JSON, indented": as_json(range(1, 6), indent=2),
    "UTF-16 with CRLF": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "NFD": unicodedata.normalize("NFD", TEXT),
    "gzip": gzip.compress(TEXT.encode()),
}


@pytest.mark.parametrize("form", SILENT_FORMS)
def test_ordinary_forms_read_like_a_clean_file(read, form, caplog):
    assert read(SILENT_FORMS[form]) == GOOD
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_an_empty_line_is_missing_and_moves_nothing(read):
    assert read([GOOD[0], "", *GOOD[2:]]) == [GOOD[0], None, *GOOD[2:]]
    assert read(["Loading", "", *GOOD[1:]]) == [None, *GOOD[1:]]
    assert read([""] * 5) == [None] * 5


def test_an_empty_source_has_the_empty_translation(read):
    sources = [SOURCES[0], "", SOURCES[1], ""]
    assert read([GOOD[0], "", GOOD[1]], sources=sources) == [GOOD[0], "", GOOD[1], ""]


def test_an_unfinished_run_leaves_the_rest_missing_and_says_so(read, caplog):
    assert read(GOOD[:3]) == [*GOOD[:3], None, None]
    assert "no line for 2 of 5 sentences, from sentence 4 on" in caplog.text


def test_an_nbest_list_may_lack_a_sentence(read):
    assert read(nbest([0, 2], [GOOD[0], GOOD[2]])) == [GOOD[0], None, GOOD[2], None, None]


LOGGED = {
    "before": ["Reading the model...", *GOOD],
    "after": [*GOOD, "Reading the model..."],
    "between": [text for line in GOOD for text in ("Reading the model...", line)],
    "quoting the translation": [
        text
        for source, line in zip(SOURCES, GOOD, strict=True)
        for text in (f"Translating: {source}", f"BEST TRANSLATION: {line} [111]", line)
    ]
    + ["Reading the model..."],
    "around an n-best list": ["Reading the model...", *nbest(range(5)), "Done"],
    "around JSON": ["Reading the model...", as_json(range(1, 6)), "Done"],
    "that is JSON itself": ['{"level": "info"}', *GOOD],
}


@pytest.mark.parametrize("form", LOGGED)
def test_log_lines_are_skipped_and_named(read, form, caplog):
    assert read(LOGGED[form]) == GOOD
    first = next(at for at, line in enumerate(LOGGED[form], 1) if line not in GOOD)
    assert f"skipped as log output: line {first} " in caplog.text


def test_log_lines_are_found_even_when_they_make_the_count_come_out_right(read):
    assert read(["Loading", "Decoding", *GOOD[:3]]) == [*GOOD[:3], None, None]


def test_a_crash_message_ends_an_unfinished_run(read, caplog):
    assert read([*GOOD[:2], "Killed"]) == [*GOOD[:2], None, None, None]
    assert "line 3 'Killed'" in caplog.text


@pytest.mark.parametrize("place", range(5))
def test_a_bad_translation_is_not_taken_for_a_log_line(read, place):
    lines = [*GOOD[:place], "utter nonsense", *GOOD[place + 1 :]]
    assert read(lines) == lines


def test_a_bad_translation_keeps_its_place_between_good_ones_after_a_log_line(read):
    lines = [*GOOD[:2], "utter nonsense", *GOOD[3:]]
    assert read(["Loading", *lines]) == lines


def test_a_line_cut_short_is_still_a_translation(read):
    assert read([GOOD[0], "a dog"]) == [GOOD[0], "a dog", None, None, None]


@pytest.mark.parametrize(
    "content",
    [
        GOOD,
        [GOOD[1], GOOD[3]],
        ["Loading", *GOOD],
        ["Loading", GOOD[1], GOOD[3]],
        GOOD[:4],
        nbest(range(5)),
        nbest([1, 3], [GOOD[1], GOOD[3]]),
        nbest([0, 1], [GOOD[1], GOOD[3]]),
        as_json([2, 4]),
    ],
)
def test_a_file_holds_all_sentences_or_just_the_chosen(read, content):
    assert read(content, numbers=[2, 4]) == [GOOD[1], GOOD[3]]


def test_an_unfinished_run_is_not_taken_for_the_chosen_sentences(read):
    assert read(GOOD[:2], numbers=[4, 5]) == [None, None]


REFUSED = {
    "a dropped line": ([*GOOD[:1], *GOOD[2:]], 2, "no line translates sentence 2"),
    "a dropped line near the end": ([*GOOD[:3], GOOD[4]], 4, "no line translates sentence 4"),
    "a doubled line": ([*GOOD[:2], "a hound eats", *GOOD[2:]], None, "one too many"),
    "two runs in one file": (GOOD + GOOD, None, "one too many"),
    "another order": (GOOD[1:] + GOOD[:1], None, "translates sentence"),
    "a later sentence alone": ([GOOD[4]], 1, "--sentence"),
    "two readings": ([GOOD[0], "Loading", "nonsense", *GOOD[2:]], 2, "cannot tell whether"),
    "unrelated text": (["one", "two", "three", "four", "five"], 1, "cannot be matched"),
    "only a log": (["Loading", "Killed"], 1, "cannot be matched"),
    "the input": (SOURCES, None, "the source sentences"),
    "a language model": (["\\data\\", "ngram 1=3"], None, "language model"),
    "a longer n-best list": (nbest(range(10), GOOD + GOOD), None, "has 10 sentences"),
    "cut-off JSON": (as_json([1, 2])[:-20], 1, "cut off"),
    "JSON of other sentences": (as_json([1]).replace("chat", "rat"), None, "not the input's"),
    "JSON of another command": ('{"format": 1, "bleu": 31.9}', None, "holds no translations"),
    "JSON of a later version": ('{"format": 2, "sentences": []}', None, "format is 2"),
    "two JSON documents": ([as_json([1]), as_json([2])], 2, "several JSON documents"),
    "nothing": ("", None, "empty"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_what_cannot_be_matched_is_named(read, form):
    content, line, message = REFUSED[form]
    with pytest.raises(InputError, match=message) as error:
        read(content)
    assert error.value.path.endswith("my decoder.out")
    assert line is None or error.value.line == line


def test_one_misplaced_line_among_the_right_number_is_graded_with_a_warning(read, caplog):
    lines = [GOOD[1], *GOOD[1:]]
    assert read(lines) == lines
    assert "line 1: it looks as if this line translates sentence 2" in caplog.text


@pytest.mark.parametrize("garbled", ["Zo├®", "Zo├⌐", "ZoÃ©", "Zo√©", "ZoÃƒÂ©", "ZoΘ"])
def test_mojibake_is_repaired_and_named(read, garbled, caplog):
    assert read(TEXT.replace("Zoé", garbled)) == GOOD
    assert f"{garbled!r} as 'Zoé' (line 3)" in caplog.text


@pytest.mark.parametrize("garbled", ["Zo\ufffd", "cafÃ©"])
def test_mojibake_that_the_model_does_not_confirm_is_only_named(read, garbled, caplog):
    assert read(TEXT.replace("Zoé", garbled))[2] == f"{garbled} sings well"
    assert "could not be repaired" in caplog.text


@pytest.mark.parametrize("source", ["ZoÃ© Zoé", "le |0-1| chat", "un ||| 2", "1 ||| a ||| b", "{"])
def test_source_words_that_look_like_mojibake_or_markup_stay(read, source, caplog):
    copying = Model.from_entries([("x", "y", 0.0)], LM)
    assert read([source, "y"], sources=[source, "x"], model=copying) == [source, "y"]
    assert not caplog.text


def test_a_number_with_a_score_is_no_nbest_entry(read):
    assert read(["1993 ||| -4.2"], sources=["1993"]) == ["1993"]


ESCAPED = ["&quot; it doesn &apos;t &quot;", "R&amp;D &#91; x &#124; y &#93;"]
UNESCAPED = ['" it doesn \'t "', "R&D [ x | y ]"]


@pytest.mark.parametrize(("table", "output"), [(ESCAPED, UNESCAPED), (UNESCAPED, ESCAPED)])
def test_words_are_escaped_as_the_table_has_them_with_a_warning(read, table, output, caplog):
    model = Model.from_entries([("un", table[0], 0.0), ("deux", table[1], 0.0)], LM)
    assert read(table, sources=["un", "deux"], model=model) == table
    assert not caplog.text
    assert read(["Loading", *output], sources=["un", "deux"], model=model) == table
    assert "not escaped as the phrase table" in caplog.text and "and 6 more" in caplog.text
