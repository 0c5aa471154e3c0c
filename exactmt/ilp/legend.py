"""The comments of an exported ILP. They are the only place for the model's words."""

from collections.abc import Iterable, Iterator

import numpy as np

from exactmt.ilp.formulation import START, Formulation
from exactmt.model.lm.language_model import BOS, EOS
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import END

_LINE_BYTES = 250  # some readers stop at 255

_ROWS = {
    "cover": "cover_I: source word I, counted from 0, is translated once.",
    "overlap": "overlap_R: longer phrases take each copy of a repeated word at most once.",
    "flow": "flow_N: node N is left as often as it is entered, and the start once more.",
    "gap": "gap_I_C: with C words covered, no phrase may leave word I beyond the distortion limit.",
    "carry": "carry_N_O: the flow f_N_O runs only along an arc that is taken.",
    "supply": "supply_N: each arc taken uses a unit sent from the start, so no loop stands apart.",
}


def legend(formulation: Formulation, floor: float | None) -> Iterator[str]:
    for line in _lines(formulation, floor):
        printable = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
        yield printable.encode()[:_LINE_BYTES].decode(errors="ignore")


def _lines(formulation: Formulation, floor: float | None) -> Iterator[str]:
    encoding, program = formulation.encoding, formulation.program
    source = encoding.problem.words
    yield f"exactmt ILP, format 1, for {_quoted(source)}"
    yield "x_N_O is 1 if option O follows node N. The optimum is the best derivation."
    yield "Its score holds the phrase, its reordering, and every n-gram that ends in its words."
    yield "A node holds the last words that still matter to the language model: its context."
    if floor is not None:
        yield f"The presolve has left out only derivations that score below {floor:.6f}."
    kinds = {row.name.partition("_")[0] for row in program.rows}
    yield from (text for kind, text in _ROWS.items() if kind in kinds)
    for first, *others in encoding.coverage.classes:
        if others:
            yield (
                f"Word {first} also stands for {', '.join(map(str, others))}, which score alike: "
                f"cover_{first} counts them all, and a one-word step may be taken once for each."
            )
    spellings = _spellings(encoding)
    nodes = {tail: _node(encoding, tail, spellings) for tail in {a.tail for a in formulation.arcs}}
    for arc, variable in zip(formulation.arcs, program.variables, strict=False):
        step = "end the sentence"
        if arc.option != END:
            start, end, target, *_ = encoding.coverage.options[arc.option]
            phrases = f"{_quoted(source[start:end])} as {_quoted(target)}"
            step = f"translate words {start}-{end - 1} {phrases}, to node {arc.head}"
        yield f"{variable.name}: {nodes[arc.tail]}, {step}"


def _quoted(words: Iterable[str]) -> str:
    return f'"{" ".join(words)}"'


def _spellings(encoding: Encoding) -> dict[int, str]:
    """The word for each number in the sentence's language model."""
    lm, words = encoding.problem.lm, (w for o in encoding.coverage.options for w in o.target)
    pairs = zip(encoding.phrases.words.tolist(), words, strict=True)
    known = {number: "<unk>" if lm.index(word) == lm.unk else word for number, word in pairs}
    return known | {encoding.lm.end_word: EOS}


def _node(encoding: Encoding, node: int, spellings: dict[int, str]) -> str:
    lm, problem = encoding.lm, encoding.problem
    layer, state = divmod(node, encoding.states)
    (position, context), words = encoding.position_and_context(state), []
    while context:
        words.append(spellings.get(int(lm.word[context]), BOS))
        context = int(np.searchsorted(lm.first_child, context, side="right")) - 1
    parts = [f"after {_quoted(words[::-1])}" if words else "with no context"]
    if node == START:
        return f"{parts[0]} at the start" if words else "at the start"
    if problem.tracks_position:
        parts.append(f"from source word {position - 1}")
    if not problem.reordering.any_order:
        covered = encoding.layers.covered[np.searchsorted(encoding.layers.base, layer)]
        parts.append(f"with {covered} covered")
    return " ".join(parts)
