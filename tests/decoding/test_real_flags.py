"""Each flag, markup mode and second model gives the lists that Moses itself printed."""

import gzip
from collections import defaultdict

import pytest

from exactmt import SolveSettings, load_moses, read_source, solve, verify_result
from exactmt.model.option import target_words
from exactmt.model.weights import parse_weights

CASES = """plain limit weights punctuation drop drop-monotone mark exclusive inclusive constraint
ignore walls two-lms oov-feature two-tables backoff-table"""


def moses_lists(path):
    """By sentence, the (translation, feature values, total) of each entry."""
    lists = defaultdict(list)
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        for line in lines:
            number, text, features, total = line.split("|||")[:4]
            lists[int(number)].append((tuple(text.split()), parse_weights(features), float(total)))
    return lists


def agrees(model, candidate, text, features):
    values = model.feature_values(candidate.derivation)
    return target_words(model.marked(candidate.derivation)) == text and all(
        values[name] == pytest.approx(own, abs=2e-3) for name, own in features.items()
    )


@pytest.mark.parametrize("name", CASES.split())
def test_the_best_derivations_are_those_of_moses(shared_data, name):
    folder = shared_data / "moses-baseline" / "flags"
    rows = [line.split("\t") for line in (folder / "cases.tsv").read_text().splitlines()]
    ini, source, flags = next(row[1:] for row in rows if row[0] == name)
    sources = read_source(folder / source, raw=True)
    model = load_moses(folder / ini, sentences=sources, flags=flags)
    lists = moses_lists(folder / "expected" / f"{name}.nbest.gz")
    assert len(lists) == len(sources)
    # The cases without an input of their own share 15 sentences, and take a third each.
    step = 3 if "variants" in source else 1
    for number, expected in list(lists.items())[CASES.split().index(name) % step :: step]:
        # More than 20, since a tie at the end of the list may be cut in another place.
        ours = solve(model, sources[number], settings=SolveSettings("lattice", nbest=30)).nbest
        totals = [total for _, _, total in expected]
        assert [each.score for each in ours[:20]] == pytest.approx(totals, abs=1e-3)
        for text, features, _ in expected:
            assert any(agrees(model, each, text, features) for each in ours), text
        best = solve(model, sources[number], settings=SolveSettings("lattice", certificate=True))
        assert verify_result(model, best).reason is None
