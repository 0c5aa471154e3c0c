"""The report that `explain` prints."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from exactmt.analysis.explanation import ExplainedTranslation, Explanation, ScoredWord
from exactmt.model.model import Model
from exactmt.report.console import literal
from exactmt.report.terminal.layout import grid, heading, labelled, print_blocks
from exactmt.report.wording import explain as wording
from exactmt.report.wording.tables import Grid, number

_Named = tuple[str, ExplainedTranslation]

_WORDS_KEY = (
    "Each row is a word, after the context in which the language model knows it (the n-gram "
    "used). Where it lacks a longer n-gram, a back-off weight is paid. LM includes that, and is "
    "log10 without a weight."
)
_PHRASES_KEY = (
    "Words are counted from 0. k is the least -k that keeps the option. A jump is the number "
    "of source words from the end of the phrase before."
)


def print_explanation(explanation: Explanation, model: Model, verbose: bool = False) -> None:
    """With `verbose`, each phrase also shows the unweighted scores of the phrase table."""
    named = list(zip(wording.labels(explanation), explanation.translations, strict=True))
    given, optimum = named[: len(explanation.given)], named[len(explanation.given) :]
    # A translation that is the optimum's own text would only repeat its tables.
    others = [pair for pair in given if not optimum or pair[1].text != optimum[0][1].text]
    blocks = [
        *_findings(explanation, named),
        *_scores(named),
        *_words(list(model.language_models), others, optimum),
        *_phrases([*others, *optimum], model.table.width if verbose else 0),
    ]
    print_blocks(blocks, wrap=True)


def _findings(explanation: Explanation, named: Sequence[_Named]) -> Iterator[RenderableType]:
    sentence = explanation.sentence
    yield literal(f"{wording.headline(explanation)}\n", "bold")
    texts = [(name, each.text or "(no words)") for name, each in named]
    yield labelled([(f"sentence {sentence.number}", sentence.source), *texts])
    for name, each in named[: len(explanation.given)]:
        yield heading(name.capitalize()) if len(explanation.given) > 1 else ""
        yield labelled(wording.about_translation(explanation, each))
    if len(explanation.given) != 1:
        yield ""
    yield labelled([("Proof", wording.proof(explanation))])


def _scores(named: Sequence[_Named]) -> Iterator[RenderableType]:
    header = ["", "score", "language model", "phrases", "their order", "summed"]
    rows = []
    for name, each in named:
        best = each.translation
        if best.score is not None:
            figures = (best.score, best.lm, best.table, best.distortion, best.marginal)
            rows.append([name, *map(number, figures)])
    if rows:
        title = "Scores, weighted (higher is better; summed: over all derivations)"
        yield from grid(Grid(title, header, rows))


def _words(
    models: Sequence[str], given: Sequence[_Named], optimum: Sequence[_Named]
) -> Iterator[RenderableType]:
    """For each language model, a table that sets each given translation beside the optimum."""
    tables = [[each, *optimum] for each in given] or [[each] for each in optimum]
    for index, model in enumerate(models):
        for sides in tables:
            yield heading("Word by word" if len(models) == 1 else f"Word by word, under {model}")
            yield _word_table(sides, index)
    if models and tables:
        marks = " * marks where the two differ." if given and optimum else ""
        yield literal(f"\n{_WORDS_KEY}{marks}", "dim")


def _word_table(sides: Sequence[_Named], model: int) -> Table:
    table = _table()
    table.add_column(vertical="bottom")
    for name, _ in sides:
        table.add_column(name, justify="right", vertical="bottom", overflow="fold")
        for title in ("back-\noff", "LM"):
            table.add_column(title, justify="right", vertical="bottom", no_wrap=True)
    rows = _aligned([each.words for _, each in sides])
    for at, row in enumerate(rows, 1):
        cells = [_word_cells(word, model) for word in row]
        mark = "" if cells[0] == cells[-1] else "*"
        table.add_row(mark, *(cell for side in cells for cell in side), end_section=at == len(rows))
    totals = []
    for _, each in sides:
        lookups = [word.lookups[model] for word in each.words if word.lookups]
        backoff, lm = sum(one.backoff for one in lookups), sum(one.lm for one in lookups)
        totals += ["total", number(backoff), number(lm)]
    table.add_row("", *totals, style="bold")
    return table


def _aligned(sides: Sequence[Sequence[ScoredWord]]) -> list[tuple[ScoredWord | None, ...]]:
    """The words of one translation or of two, with those that they share in one row."""
    if len(sides) == 1:
        return [(word,) for word in sides[0]]
    ours, theirs = sides
    matcher = SequenceMatcher(
        a=[each.word for each in ours], b=[each.word for each in theirs], autojunk=False
    )
    return [
        pair
        for _, start, end, other_start, other_end in matcher.get_opcodes()
        for pair in zip_longest(ours[start:end], theirs[other_start:other_end])
    ]


def _word_cells(word: ScoredWord | None, model: int) -> list[Text | str]:
    if word is None:
        return ["", "", ""]
    if not word.lookups:
        return [literal(f"{word.word} is not scored"), "", ""]
    lookup = word.lookups[model]
    *context, last = lookup.ngram
    shown = word.word if last == word.word else f"{word.word} as {last}"
    ngram = Text.assemble(*(literal(f"{each} ", "dim") for each in context), literal(shown))
    return [ngram, number(lookup.backoff) if lookup.backoff else "", number(lookup.lm)]


def _phrases(named: Sequence[_Named], table_scores: int) -> Iterator[RenderableType]:
    derived = [(name, each) for name, each in named if each.phrases]
    for name, each in derived:
        yield heading(f"Phrase by phrase: {name}")
        yield _phrase_table(each, table_scores)
    if derived:
        yield literal(f"\n{_PHRASES_KEY}", "dim")


def _phrase_table(each: ExplainedTranslation, table_scores: int) -> Table:
    is_lexicalised = each.phrases[0].orientation is not None
    table = _table()
    table.add_column("words", no_wrap=True)
    for title in ("source", "translation"):
        table.add_column(title, overflow="fold")
    for title in ("k", "score", "jump", "order"):
        table.add_column(title, justify="right", no_wrap=True)
    if is_lexicalised:
        table.add_column(no_wrap=True)
    for phrase in each.phrases:
        option = phrase.option
        target = literal(" ".join(option.target))
        if option.copied or not option.target:
            target.append(" (copied)" if option.target else "(nothing)", "dim")
        elif table_scores:
            target.append(f"\n({' '.join(map(number, option.features[:table_scores]))})", "dim")
        row: list[Text | str] = [
            f"{option.start}-{option.end - 1}",
            literal(phrase.source),
            target,
            str(option.rank + 1),
            number(option.score),
            str(phrase.jump),
            number(phrase.distortion + phrase.reordering),
        ]
        table.add_row(*row, *filter(None, [phrase.orientation]))
    return table


def _table() -> Table:
    return Table(
        box=box.SIMPLE, show_edge=False, pad_edge=False, collapse_padding=True, header_style="dim"
    )
