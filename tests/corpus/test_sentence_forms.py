"""A form that one reader understands, all understand, and text that looks like a form stays."""

import json
import logging

import pytest

from exactmt.corpus.outputs.decoder_output import read_decoder_output
from exactmt.corpus.references import read_references
from exactmt.corpus.sources import read_source
from exactmt.corpus.translations import read_with_references
from exactmt.errors import InputError
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.text import limits
from tests.support.commands import write

SOURCES = ["le chat dort .", "un chien , mange", "Zoé chante bien .", "il pleut ici ."]
GOOD = ["the cat sleeps .", "a dog , eats", "Zoé sings well .", "it rains here ."]
OTHER = ["a cat sleeps there .", "the dog is eating", "Zoé sings nicely .", "it is raining here"]
LM = LanguageModel.from_ngrams({(word,): (-1.0, 0.0) for word in ("<s>", "</s>", "<unk>")}, 1)
PAIRS = zip(" ".join(SOURCES).split(), " ".join(GOOD).split(), strict=True)
MODEL = Model.from_entries([(source, target, 0.0) for source, target in PAIRS], LM)
COPYING = Model.from_entries([("x", "y", 0.0)], LM)


@pytest.fixture
def save(tmp_path, caplog):
    caplog.set_level(logging.INFO, "exactmt")

    def save(lines):
        (path := tmp_path / "file").write_text("".join(f"{line}\n" for line in lines), "utf-8")
        return path

    return save


def as_output(path, sources=SOURCES, model=MODEL):
    return read_decoder_output(path, sources, range(1, len(sources) + 1), model)


def as_translations(path, references=GOOD):
    expected = write(path.with_name("ref"), *references)
    return read_with_references([path], [expected], first=None, raw=False)[0][0].sets[0]


def as_references(path, count=4, **known):
    return read_references([path], count, "the input", **known)


def in_form(form, lines=GOOD):
    return [
        form.format(t=line, i=at, n=at + 1, big=at + 101, s=-3.5 - at, src=source)
        for at, (line, source) in enumerate(zip(lines, SOURCES, strict=False))
    ]


READERS = [read_source, lambda path: as_references(path)[0], as_translations, as_output]
LINKS = "0-0 1-1 2-2 3-3"
FORMS = [
    *("{i} {t}", "{n} {t}", "{big} {t}", "{n}. {t}", "{n}) {t}", "{i}: {t}", "{n}:{t}"),
    *("[{i}] {t}", "({n}) {t}", "#{n} {t}", "{n} - {t}", "{n}/4 {t}", "{n:03} {t}", "s{n} {t}"),
    *("Sentence {n}: {t}", "sentence {i} {t}", "doc7_seg{big} {t}", "id={i} {t}", "{t} (utt_{n})"),
    *("{i}\t{t}", "{n:6}\t{t}", "{big} ||| {t}", "{i}|||{t}", "news-{big}\t{t}", "{i} | {t}"),
    *('{i},"{t}"', "{n};{t}", "{i},{t}", "{t}\t{i}", "en\t{t}", "7\t{i}\t{t}", "{i} => {t}"),
    *("{t} ||| {s}", "{t}\t{s}", "{t} {s}", "{s}123 {t}", "{s}\t{t}", "{s} ||| {t}", "{t} ({s})"),
    *("{t} [{s}]", "{t} score={s}", "{t} (score: {s})", "{t} # {s}", "{t} 0.8312{i}", "{t} | {s}"),
    *("{t}\t-3,{n}", "{t} LM = {s}, TM = -1.0, Total = {s}", "{t} ||| lm: {s} -1 ||| {s}"),
    *("{t} ||| " + LINKS, "{t}\t" + LINKS, "{t} " + LINKS, "{t} ||| 0=0 1-2=1-2 ||| " + LINKS),
    *("Translation: {t}", "BEST: {t}", "Best translation {n}: {t}", "[out] {t}", "=> {t}"),
    *("INFO:root:{t}", "2026-01-05 10:00:0{i},123 INFO: {t}", "<2en> {t}", "[CLS] {t} [SEP]"),
    *("<s> {t} </s>", "{t} </s>", '<seg id="{n}">{t}</seg>', "<p>{t}</p>", "{t} <eos> <pad>"),
    *("{t} |0-3|", "{t} |0-3,wa=0-0 ,total=-1|", "\x1b[32m{t}\x1b[0m", '"{t}"'),
    *("{i} ||| {t} ||| LM0= {s} ||| {s}", "{i}\t{s}\t{t}\t" + LINKS, "{i} {s} <s> {t} </s>"),
    *("{n}: {t} |0-3| ||| {s}", "sys1 ||| {t}", "{i}|{t}", "| {n} | {t} |", "{t} {i}", "{t}, {s}"),
    *("<out>{t}</out>", "{t!r}", "{t} (logprob {s})", "{t} [" + LINKS + "]", "{t} {s} " + LINKS),
    *("({s}, {t!r})", "({t!r}, {s})", "({i}, {t!r})", "{{{i}: {t!r}}}", "[{t!r}]", "{t!r},"),
    *("{{'id': {i}, 'text': {t!r}}}", "Hyp(logprob=np.float64({s}), text={t!r}, state=None)"),
    *("{s},{t}", "{t};{s}", '"{t}",{s}', "{t}<br/>", "{t} - {s}"),
    *("{t} / {s}", "{i} :: {t}", "{t} ### {s}", "{t} [(0, 0), (1, 1), (2, 2), (3, 3)]"),
]
FILES = {form: in_form(form) for form in FORMS} | {
    "factors": [" ".join(f"{word}|TAG|x" for word in line.split()) for line in GOOD],
    "lists of words": [str(line.split()) for line in GOOD],
    "scored lists of words": [str((-2.5, line.split())) for line in GOOD],
    "a score that is absent": [*in_form("{t}\t{s}")[:3], f"{GOOD[3]}\tn/a"],
    "labels beside ids": [f"{at}\t{'abcd'[at]}\t{line}" for at, line in enumerate(GOOD)],
    "semicolons and decimal commas": ["id;French text;p", *in_form("{n};{t};-{n},5")],
    "a table with a header": ["id\ttext", *in_form("{i}\t{t}")],
    "CSV with a header": [",translation,score", *in_form('{big},"{t}",{s}')],
}


@pytest.mark.parametrize("form", FILES)
def test_what_every_line_carries_is_dropped_by_every_reader_with_a_notice(save, form, caplog):
    path = save(FILES[form])
    for read in READERS:
        caplog.clear()
        assert read(path) == GOOD
        assert len(caplog.messages) == 1 and "file: dropped" in caplog.text


TEXTS = {
    "years": ["1990 was good", "1991 was bad", "1992 was long", "1993 was short"],
    "a chronicle": ["1990: it began", "1994: it grew", "1999: it ended"],
    "numbering": ["1 . aims", "2 . methods", "3 . results"],
    "steps": ["see step 1", "see step 2", "see step 3"],
    "amounts": ["20 cats sleep", "3 dogs eat", "100 birds sing", "7 men walk"],
    "rising amounts": ["2 cats sleep", "3 dogs eat", "5 birds sing", "8 men walk"],
    "a few in a row": ["12 cats sleep", "13 dogs eat", "14 birds sing"],
    "one amount": ["2 cats sleep", "2 dogs eat", "2 birds sing"],
    "two lines": ["1 cat sleeps", "2 dogs eat"],
    "one line": ["0 degrees is cold"],
    "one line with a label": ["Warning: it rains"],
    "some lines": ["1 cat sleeps", "2 dogs eat", "the birds sing", "men walk"],
    "numbers alone": ["1", "2", "3", "4"],
    "a tokenised list": ["( 1 ) the cat", "( 2 ) the dog", "( 3 ) the bird"],
    "rates in front": ["3.5 per cent agree", "12.25 per cent do not", "0.5 per cent left"],
    "thousands": ["1,000 cats sleep", "2,000 dogs eat", "3,500 birds sing"],
    "times": ["10:30 the house met", "11:15 the vote", "12:00 lunch"],
    "prices behind": ["it costs 3.50", "the index rose 1.2", "we paid 10.99"],
    "temperatures": ["it fell to -5", "the low was -12", "tomorrow it is -3"],
    "years behind": ["it began in 1990", "see Smith (1991)", "it ended in 1992"],
    "citations": ["see Smith (1990)", "see Jones (1991)", "see Brown (1992)"],
    "results": ["they won 3-1", "we lost 0-1", "it ended 1-1"],
    "sets": ["she won 6-3 6-4", "he lost 1-6 0-6", "it went 7-6 6-7 6-1"],
    "names with digits": ["A320 jets fly", "B52 bombers too", "C130 planes land"],
    "bills": ["C-12 was read", "C-47 was passed", "C-3 was not"],
    "speakers": ["Smith: it rains", "Jones: it does", "Smith: it did"],
    "a tokenised label": ["note : it rains", "note : it snows", "note : it hails"],
    "one first word": ["the cat sleeps", "the dog eats", "the bird sings"],
    "dialogue": ["- it rains", "- it does", "- it did"],
    "quotations": ['" it rains "', '" it snows "', '" it hails "'],
    "unknown words": ["<unk> cat sleeps", "<unk> dog eats", "<unk> bird sings"],
    "bars": ["home | about us", "back | next page", "yes|no maybe"],
    "arrows": ["the cat -> the dog", "a bird -> a fish"],
    "commas": ["yes , it rains", "no , it snows", "well , it hails"],
    "amounts with commas": [f"we paid {n},500 for it in May" for n in (7, 2, 9)],
    "commas without a space": ["yes,it rains a lot", "no,it does not", "well,it may do so"],
    "asides": ["( applause )", "(laughter)", "('tis so)"],
    "words like a header": ["source, text", "well, then"],
    "a word for a number": ["nan is asleep", "inf is short", "nan is awake"],
}


@pytest.mark.parametrize("kind", TEXTS)
def test_text_that_looks_like_a_form_stays(save, kind, caplog):
    path = save(lines := TEXTS[kind])
    assert read_source(path) == as_translations(path, lines) == lines
    assert as_references(path, len(lines)) == [lines]
    assert as_output(path, lines, COPYING) == lines
    assert not caplog.text


def test_numbers_that_count_the_lines_stay_where_another_file_shows_them_to_be_text(save):
    sources = ["1 chat", "deux chien", "3 chat"]
    path = save(lines := ["1 cat", "2 dog", "3 cat"])
    model = Model.from_entries([("chat", "cat", 0), ("chien", "dog", 0), ("deux", "2", 0)], LM)
    assert as_output(path, sources, model) == as_translations(path, lines) == lines
    assert as_references(path, 3, sources=sources) == [lines]


def test_numbers_that_the_references_spell_out_stay(save):
    lines = TEXTS["amounts"]
    assert as_translations(save(lines), ["some of them"] * len(lines)) == lines


def test_an_id_in_front_protects_a_number_that_is_text(save):
    lines = ["1 cat", "2 dogs", "3 birds"]
    assert read_source(save(in_form("{i} ||| {t}", lines))) == lines


@pytest.mark.parametrize("form", ["{t} 1{i}.5", "199{i} {t}", "{n}7 {t}"])
def test_a_model_settles_what_the_look_of_the_lines_cannot(save, form, caplog):
    lines = [line.removesuffix(" .") for line in GOOD]
    sources = [line.removesuffix(" .") for line in SOURCES]
    assert as_output(save(in_form(form, lines)), sources) == lines
    assert caplog.records[0].levelname == "WARNING"


@pytest.mark.parametrize("form", ["{i} {t}", "{s}123 {t}", "{t} {s}123", "{t} score={s}"])
def test_a_sentence_keeps_words_that_could_belong_to_the_form(save, form):
    lines = ["- he said :", ": the total", "it is x = 3 ;", "the final score"]
    assert read_source(save(in_form(form, lines))) == lines


@pytest.mark.parametrize("form", ["HYP {t}", "english : {t}", "** {t}", "> {t}", "{t} took 0.{n}s"])
def test_a_form_without_a_name_is_found_by_what_the_other_files_lack(save, form, caplog):
    path = save(in_form(form))
    assert as_output(path) == as_translations(path) == GOOD
    assert [record.levelname for record in caplog.records] == ["WARNING"] * 2


@pytest.mark.parametrize("form", ["well {t}", "Well {t}", "<unk> {t}", "{t} !"])
def test_a_mistake_on_every_line_is_no_form(save, form):
    path = save(lines := in_form(form))
    assert as_output(path) == as_translations(path) == lines


@pytest.mark.parametrize("spacing", [" \t ", "\t"])
@pytest.mark.parametrize("times", [1, 9])
def test_stray_tabs_make_no_columns(save, spacing, times):
    path = save([line.replace(" ", spacing, times) + "\t" for line in GOOD])
    assert [read(path) for read in READERS] == [GOOD] * len(READERS)


@pytest.mark.parametrize("form", ["{i} {t}", "{i}\t{t}", "{i} ||| {t} ||| {s}", "{t} ||| {s}"])
def test_an_empty_sentence_keeps_its_place(save, form):
    lines = [GOOD[0], "", *GOOD[2:]]
    for written in (
        in_form(form, lines),
        [a and b for a, b in zip(lines, in_form(form), strict=True)],
    ):
        path = save(written)
        assert as_translations(path) == lines
        assert as_output(path) == [line or None for line in lines]
    assert read_source(save(in_form(form, lines))) == lines


@pytest.mark.parametrize("form", ["{i}\t{t}", "[{n}] {t}", "{i} ||| {t} ||| f=1"])
def test_ids_place_translations_that_are_shuffled_or_absent(save, form, caplog):
    first, second, third, fourth = in_form(form)
    path = save([third, first, fourth, second])
    assert as_output(path) == as_translations(path) == GOOD
    path = save([first, second, fourth])
    assert as_output(path) == [*GOOD[:2], None, GOOD[3]]
    assert as_translations(path) == [*GOOD[:2], "", GOOD[3]]
    assert caplog.text.count("no line for 1 of 4 sentences") == 2


@pytest.mark.parametrize(
    "lines",
    [
        ["Loading the model", *in_form("{i} {t}"), "Done"],
        ["Loading the model", *in_form("{t}\t{s}")],
        "\n".join(in_form("LM = {s}, TM = -1.0, Total = {s}\n{t}")).split("\n"),
        "\n".join(in_form("Source: {src}\nTranslation: {t}\nScore: {s}\n")).split("\n"),
        ["Loading", *"\n".join(in_form("{i} ||| {t} ||| f=1\n{i} ||| no ||| f=0")).split("\n")],
        [
            "Loading",
            json.dumps(
                {"sentences": [{"sentence": n, "translation": GOOD[n - 1]} for n in (1, 2, 3, 4)]}
            ),
        ],
    ],
)
def test_lines_of_one_form_are_found_among_a_log(save, lines, caplog):
    assert as_output(save(lines)) == as_translations(save(lines)) == GOOD
    assert caplog.text.count("skipped as log output: line 1 ") == 2


@pytest.mark.parametrize("form", ["{src}\t{t}", "{t} ||| {src}", "{i} ||| {src} ||| {t} ||| {s}"])
def test_a_column_with_the_source_is_dropped(save, form):
    path = save(in_form(form))
    assert as_output(path) == as_translations(path) == GOOD
    assert as_references(path, sources=SOURCES) == [GOOD]


CSV = ['"{t}","{src}"', "{t},{src}", "{t};{src}", '"{t}",{src}', "[{t!r}, {src!r}]"]


@pytest.mark.parametrize("form", ["{t}\t{src}", "{i}\t{t}\t{src}", "{t} ||| {src}", *CSV])
def test_further_columns_are_sets_of_references_and_are_named_elsewhere(save, form):
    path = save(
        form.format(t=a, src=b, i=i) for i, (a, b) in enumerate(zip(GOOD, OTHER, strict=True))
    )
    assert as_references(path) == [GOOD, OTHER]
    for read in (read_source, as_translations):
        with pytest.raises(InputError, match="2 fields of text"):
            read(path)


def test_a_model_picks_the_one_column_that_it_can_produce(save):
    assert as_output(save(map("\t".join, zip(OTHER, GOOD, strict=True)))) == GOOD
    assert as_output(save(in_form("{i} ||| {t} ||| notes of any kind ||| {s}"))) == GOOD
    with pytest.raises(InputError, match="2 fields of text"):
        as_output(save(in_form("{t}\t{t}")))


def test_each_set_loses_its_quotes_and_marks(save):
    pairs = zip(GOOD, OTHER, strict=True)
    assert as_references(save(f'"{a}"\t<s> {b} </s>' for a, b in pairs)) == [GOOD, OTHER]
    assert read_source(save(['7\t""" yes "" he said"', "9\tno more"]))[0] == '" yes " he said'


def test_a_tab_in_each_line_that_is_read_as_a_space_gets_a_warning(save, caplog):
    read_source(save(f"{name}\t{line}" for name, line in zip("abcd", GOOD, strict=True)))
    assert "each line has a tab" in caplog.text


@pytest.mark.parametrize("read", [read_source, as_output])
def test_lines_given_in_place_of_a_path_are_named(read):
    with pytest.raises(InputError, match="give the name of a file"):
        read(GOOD)


def test_an_empty_cell_is_no_reference(save):
    path = save([f"{GOOD[0]}\t{OTHER[0]}", GOOD[1], f"\t{OTHER[2]}", f"{GOOD[3]}\t{OTHER[3]}"])
    first, second = as_references(path)
    assert (first[1:3], second[1:3]) == ([GOOD[1], OTHER[2]],) * 2


def test_a_column_in_another_language_gets_a_warning(save, caplog):
    as_references(save(in_form("{src}\t{t}")[:2] * 5), 10)
    assert "share almost no word" in caplog.text


@pytest.mark.parametrize("form", ["{big} ||| {t}", "{i}\t{t}"])
def test_a_line_that_lacks_the_id_of_the_others_is_named(save, form):
    with pytest.raises(InputError, match="most lines carry an id") as error:
        read_source(save([*in_form(form), "title"]))
    assert error.value.line == 5


FOREIGN = {
    "the log that Moses writes": "Translating: {src}\nBEST TRANSLATION: {t} [1111]  [total={s}]",
    "fairseq": "S-{i}\t{src}\nH-{i}\t{s}\t{t}\nP-{i}\t-0.1 -0.2",
    "SGML": '<doc docid="a">\n<seg id="{n}">{t}</seg>\n</doc>',
    "cdec or Joshua grammar": "[X] ||| {src} ||| {t} ||| {s}",
    "JSON that exactmt did not write": '{{"id": {i}, "translation": "{t}"}}',
    "CoNLL": "1\tle\tle\tDET\t_\t_\t2\tdet\t_\t_",
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_foreign_format_is_named_by_every_reader(save, name):
    path = save(in_form(FOREIGN[name]))
    for read in READERS:
        with pytest.raises(InputError, match=name) as error:
            read(path)
        assert error.value.path == str(path) and error.value.line in (1, 2)


def test_a_line_too_long_for_a_sentence_is_named_by_every_reader(save):
    path = save([GOOD[0], "a " * limits.MAX_SENTENCE_CHARACTERS])
    for read in READERS:
        with pytest.raises(InputError, match="the limit is 100,000") as error:
            read(path)
        assert error.value.line == 2


def test_only_the_first_entries_of_an_nbest_list_are_held(save, monkeypatch):
    monkeypatch.setattr(limits, "MAX_HELD_LINES", 10)
    path = save(line for line in in_form("{i} ||| {t} ||| f=1") for _ in range(20))
    assert as_output(path) == as_translations(path) == GOOD
    with pytest.raises(InputError, match="over the limit"):
        as_output(save(GOOD * 3))


@pytest.mark.parametrize(
    "form", ["[{t}]", "out.txt:{t}", "{t} \\\\", "“{t}”", "{n} & {t} # line {n}", "{t} . 1 2 {i}"]
)
def test_an_unknown_form_that_stays_gets_a_warning_from_every_reader(save, form, caplog):
    path = save(in_form(form))
    for read in READERS[:3]:
        caplog.clear()
        read(path)
        assert "and that is read as words" in caplog.text


def test_dashes_stay_where_another_file_has_them(save):
    sources, path = in_form("- {src}"), save(lines := in_form("- {t}"))
    assert as_translations(path, lines) == as_output(path, sources) == lines
    assert as_references(path, sources=sources) == [lines]


@pytest.mark.parametrize(
    "opening", ["Traceback (most recent call last):", 'Exception in thread "main" Error']
)
def test_a_crash_in_place_of_translations_is_named(save, opening):
    with pytest.raises(InputError, match="a decoder that crashed") as error:
        as_output(save(["Loading", opening, "  in decode, line 7"]))
    assert error.value.line == 2
