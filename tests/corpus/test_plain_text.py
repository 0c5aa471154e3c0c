"""Text is kept unless a delimiter, the model or another file shows that it is not text."""

import logging

import pytest
import sacrebleu

from exactmt import InputError, Model, read_decoder_output, read_source, read_submissions
from exactmt.corpus.references import read_reference_file, read_references
from exactmt.model.lm.language_model import LanguageModel
from tests.support.commands import exactmt, unwrapped, write

SOURCES = ["le chat dort ici", "un chien mange tout", "Zoé chante très bien", "il pleut fort là"]
GOOD = ["the cat sleeps here", "a dog eats all", "Zoé sings very well", "it rains hard there"]
OTHER = ["the cat sleeps there", "a dog eats all up", "Zoé sings so well", "it rains hard there"]
LM = LanguageModel.from_ngrams({(word,): (-1.0, 0.0) for word in ("<s>", "</s>", "<unk>")}, 1)
PAIRS = zip(" ".join(SOURCES).split(), " ".join(GOOD).split(), strict=True)
MODEL = Model.from_entries([(source, target, 0.0) for source, target in PAIRS], LM)


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "exactmt")


def in_form(form, lines=GOOD):
    return [form.format(t=line, i=at, n=at + 1, k=7 * at % 5 + 2) for at, line in enumerate(lines)]


def as_output(path, sources=SOURCES, numbers=None, **options):
    numbers = numbers or range(1, len(sources) + 1)
    return read_decoder_output(path, sources, numbers, MODEL, **options)


def bleu(translations, references, *options):
    return exactmt(
        "bleu", write("out", *translations), "--ref", write("ref", *references), *options
    )


def sacrebleus(translations, references):
    return pytest.approx(sacrebleu.corpus_bleu(translations, [references], tokenize="none").score)


# Not even a program's output is likelier to carry these than to say them.
WORDS = [
    *("- {t}", "– {t}", "— {t}", "* {t}", "• {t}", "Article {n}: {t}", "Step {n}: {t}"),
    *("(a) {t}", "§ {n} {t}", "Chapter {n} {t}"),
    *("Mr. Speaker , {t}", "NASA : {t}", "199{i} {t}", "20{k}0: {t}", "{k}0 {t}", "{k}:30 {t}"),
    *(
        "3:1{i} {t}",
        "{n}:{k} {t}",
        "1{i}:00 {t}",
        "{n}.{k} {t}",
        "1.{n} {t}",
        "x={k} {t}",
        "x={n} {t}",
    ),
    *(
        "{t} x={k}",
        "{t} n = {k}",
        "{t} {k}.99",
        "{t} {k},50",
        "{t} ${k}.25",
        "{t} {k}.5%",
        "{t} -{k}",
    ),
    *(
        "{t} {n}",
        "{t} ({n})",
        "{t} [{n}]",
        "{t} (19{k}0)",
        "{t} 1{k}:30",
        "{t} 1-0 2-1",
        "{t} {k}km",
    ),
    *("{t} 6-0 0-6 6-1 1-9", "{t} (laughter)", '"{t}"', "'{t}'", "“{t}”", "« {t} »", "({t})"),
    *(
        "[{t}]",
        '"{t}."',
        "{t} :-)",
        "{t} #tag{k}",
        "@user{k} {t}",
        "#{k} {t}",
        "{t} ; {t}",
        "{t},{t}",
    ),
]
# A program's output keeps these only if the references or the model have them too.
FIGURES = [
    *("{t} 0.65{k}4", "{t} -{k}.5", "{t} (-{k}.5)", "{t} total: {k}", "{t} score = {k}", "> {t}"),
    *("{t} p=0.00{k}1", "{t} cost: {k}.50", "-{k}.5 % {t}", "-{k}.5 {t}", "0.65{k}4 {t}"),
    *("Q{n} {t}", "[1{k}] {t}", "Source : {t}", "Q: {t}", "MR SMITH: {t}", "[music] {t}"),
]


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize("form", [*WORDS, *FIGURES, "{t} . x={k}"])
def test_ordinary_text_stays_whole_in_every_role(form, count, caplog):
    path = write("file", *(lines := in_form(form, GOOD[:count])))
    # The model copies words that it does not know.
    assert read_source(path) == read_reference_file(path).sets[0] == as_output(path, lines) == lines
    assert "dropped" not in caplog.text


@pytest.mark.parametrize("form", [*WORDS, *FIGURES, "{n}. {t}", "{n} {t}", "[{n}] {t}"])
def test_bleu_is_sacrebleus_for_plain_files(form):
    pairs = [(in_form(form), in_form(form, OTHER))]
    if form in WORDS + FIGURES:
        pairs.append((GOOD, in_form(form, OTHER)))
    if form in WORDS:
        pairs.append((in_form(form), OTHER))
    for pair in pairs:
        assert bleu(*pair, "--json").json["bleu"] == sacrebleus(*pair)


def test_a_label_is_text_if_the_references_have_one_too():
    pair = in_form("Note: {t}"), in_form("NB : {t}", OTHER)
    assert bleu(*pair, "--json").json["bleu"] == sacrebleus(*pair)


def test_an_input_that_is_not_escaped_as_the_table_is_qualifies_each_submission():
    model = Model.from_entries([("l&apos;", "the", 0), ("eau", "water", 0)], LM)
    for source, warnings in (("l&apos; eau eau", 0), ("l' eau eau", 1)):
        found = read_submissions([write("out", "the water water")], [source], [1], model)["out"]
        assert sum("not escaped as the table" in each for each in found.warnings) == warnings


@pytest.mark.parametrize(
    "form", ["{n} May {t}", "({n}) {t}", "Q{n}: {t}", "HAMLET: {t}", "{t} . x={k}", "-1{k}.5 {t}"]
)
def test_what_many_lines_of_both_files_have_stays_for_bleu(form):
    pair = in_form(form, GOOD * 3), in_form(form, OTHER * 3)
    assert bleu(*pair, "--json").json["bleu"] == sacrebleus(*pair)


@pytest.mark.parametrize("form", ["<s> {t}", "{t} |2-1|", "{t} ||| 3", "H-1 3.5 {t}"])
def test_a_mark_on_one_line_stays_if_the_reference_has_it(form):
    pair = [[*in_form(form, lines[:1]), *lines[1:]] for lines in (GOOD, OTHER)]
    assert bleu(*pair, "--json").json["bleu"] == sacrebleus(*pair)


def test_references_that_a_doubtful_delimiter_divides_get_a_warning(caplog):
    assert len(read_reference_file(write("ref", *in_form("{t} -> {t}"))).sets) == 2
    assert "--raw" in caplog.text


def test_a_whole_reference_file_fits_an_input_of_the_first_sentences():
    path = write("ref", *GOOD)
    assert read_references([path], 2, "the input", first=2) == [GOOD[:2]]
    with pytest.raises(InputError, match="it has 4 lines"):
        read_references([path], 2, "the input")


def test_the_signature_says_that_the_baseline_was_cleaned():
    for form, is_cleaned in (("{t}", False), ("{i}\t{t}", True)):
        ended = bleu(GOOD, OTHER, "--json", "--baseline", write("base", *in_form(form)))
        assert ("text:cleaned" in ended.json["signature"]) == is_cleaned


def test_the_first_few_references_are_evidence_enough():
    ours, theirs = (in_form("{t} 0.65{k}4", lines) for lines in (GOOD[:2], OTHER * 3))
    assert bleu(ours, theirs, "-n", 2, "--json").json["bleu"] == sacrebleus(ours, theirs[:2])


@pytest.mark.parametrize("form", FIGURES)
def test_the_references_show_that_a_figure_is_no_part_of_a_translation(form):
    ended = bleu(in_form(form.replace("% ", "")), OTHER, "--json", "-q")
    assert ended.json["bleu"] == sacrebleus(GOOD, OTHER) and "--raw" in ended.err


@pytest.mark.parametrize("form", ["* {t}", "Smith: {t}", "{t} x={k}", "{t} {k}.99", '"{t}"'])
def test_the_model_shows_that_what_looks_like_text_is_none(form, caplog):
    assert as_output(write("out", *in_form(form))) == GOOD
    assert "--raw" in caplog.text


def test_the_sources_show_a_bullet_that_the_table_could_produce():
    model = Model.from_entries(
        [("chat", "cat", 0), ("chien", "dog", 0), (".", ".", 0), (".", "-", -9)], LM
    )
    path, sources = write("out", "- cat .", "- dog ."), ["chat .", "chien ."]
    assert read_decoder_output(path, sources, [1, 2], model) == ["cat .", "dog ."]


def test_a_tokenised_quotation_keeps_its_quotes_in_csv():
    assert read_source(write("file", '0;" oui "', '1;"non ; si"')) == ['" oui "', "non ; si"]


UNDELIMITED = [
    *("{n} {t}", "{i}. {t}", "[{n}] {t}", "Sentence {n}: {t}", "doc_{n} {t}", "Translation: {t}"),
    *("{t} score=-{k}.5", "{t} . -{k}.5", "{t} 0-0 1-1 2-2", "<p>{t}</p>", '"{t} ."'),
    *("{i} | {t}", "{i},{t}"),
]


@pytest.mark.parametrize("form", UNDELIMITED)
def test_a_guess_gets_a_warning_that_names_raw(form, caplog):
    lines = read_source(write("file", *in_form(form)))
    assert [line.removesuffix(" .") for line in lines] == GOOD
    (record,) = caplog.records
    assert record.levelname == "WARNING" and "--raw" in record.getMessage()


def test_a_name_that_opens_very_many_lines_is_a_label_but_a_numbered_heading_is_not():
    assert read_source(write("file", *in_form("mine: {t}", GOOD * 3))) == GOOD * 3
    articles = in_form("Article {n}: {t}", GOOD * 3)
    assert read_source(write("file", *articles)) == articles


@pytest.mark.parametrize(
    "form",
    [*UNDELIMITED, "{i}\t{t}\t{t}", "0 ||| {t} ||| f=1", "{t} |0-3|", "a|b c|d", '{{"format": 1}}'],
)
def test_raw_takes_each_line_as_its_words(form, caplog):
    path = write("file", *in_form(form))
    lines = [" ".join(line.split()) for line in in_form(form)]
    assert read_source(path, raw=True) == as_output(path, raw=True) == lines
    assert read_reference_file(path, raw=True).sets == [lines]
    assert not caplog.text
    assert bleu(lines, OTHER, "--raw", "--json").json["bleu"] == sacrebleus(lines, OTHER)


def test_raw_skips_no_line_and_repairs_no_word():
    lines = ["Loading", "ZoÃ©", *GOOD[2:]]
    assert as_output(write("out", *lines), raw=True) == lines
    assert as_output(write("out", *lines[:2]), raw=True) == [*lines[:2], None, None]
    assert as_output("out", numbers=[3, 4], raw=True) == lines[:2]
    with pytest.raises(InputError, match="line 5: the input has only 4 sentences"):
        as_output(write("out", "Loading", *GOOD), raw=True)


BARS = [
    " {n}0%|██        | {i}/4 [00:0{i}<00:03,  1.01it/s]",
    "\rDecoding:   0%|   | 0/4 [00:00<?, ?it/s]\rDecoding: 25%|█  | {i}/4 [00:01<00:03, 2.5s/it]",
    "{i}it [00:0{i},  9.87it/s, loss=3]",
]


@pytest.mark.parametrize("bar", BARS)
def test_a_progress_bar_is_named_if_it_runs_into_a_translation(bar):
    assert as_output(write("out", *in_form(bar), *GOOD)) == GOOD
    for lines in (in_form(bar + "{t}"), [*GOOD[:3], *in_form(bar + "{t}")[3:]]):
        with pytest.raises(InputError, match=r"progress bar.*without 2>&1"):
            as_output(write("out", *lines))
        assert "progress bar" in unwrapped(bleu(lines, GOOD).err)


def test_pasted_columns_are_named_by_number():
    lines = ["\t".join(cells) for cells in zip(SOURCES, GOOD, OTHER, strict=True)]
    with pytest.raises(InputError, match=r"column 2 'the cat.*column 3 .*with cut -f2 FILE or"):
        as_output(write("out", *lines))
    # The column that fits the references best is the references themselves.
    assert "column 3" in unwrapped(bleu(lines, OTHER).err)
