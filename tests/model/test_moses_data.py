"""Real Moses models: each feature value that Moses2 printed is one that our options give."""

import re

import pytest

from exactmt import SolveSettings, solve
from exactmt.corpus.sources import read_source
from exactmt.model.loading import load_moses
from exactmt.model.option import total_jump
from exactmt.model.weights import parse_weights
from exactmt.settings import SearchSpace
from exactmt.text.lines import read_lines, tokenize
from tests.support.samples import edited, save


def derivations(options, uncovered, target, allowance, position=0):
    """The derivations of `target` that stay within an allowance of jumps and of table costs."""
    if not uncovered and not target:
        yield ()
    for option in options.get(target[:1], []):
        span, length = set(range(option.start, option.end)), len(option.target)
        if target[:length] == option.target and span <= uncovered:
            spent = [-abs(option.start - position), *option.features]
            left = [have + cost for have, cost in zip(allowance, spent, strict=False)]
            if min(left) > -0.01:
                rests = derivations(options, uncovered - span, target[length:], left, option.end)
                yield from ((option, *rest) for rest in rests)


def agrees(model, derivation, printed, total):
    values = model.feature_values(derivation)
    score = sum(option.score for option in derivation)
    score += model.lm_weight * model.lm.score(w for option in derivation for w in option.target)
    score -= model.distortion_weight * total_jump(derivation)
    score += model.orientations.total(derivation) if model.orientations else 0
    # Moses prints six digits of sums that it keeps in float32.
    return score == pytest.approx(total, rel=1e-5) and all(
        values[name] == pytest.approx(printed[name], rel=1e-5, abs=1e-5) for name in printed
    )


@pytest.mark.parametrize(
    ("folder", "source", "best"),
    [
        ("moses", "test.fr", "expected/moses2-s5000.1best"),
        ("moses/europarl", "input", "moses2-s2000.1best"),
    ],
)
def test_moses2s_best_derivations_exist_with_the_same_numbers(shared_data, folder, source, best):
    sentences = read_source(shared_data / folder / source)
    model = load_moses(shared_data / folder / "moses.ini", sentences=sentences)
    lines = read_lines(shared_data / folder / best, "n-best list")
    for sentence, line in zip(sentences, lines, strict=True):
        _, translation, features, total = line.split("|||")
        words, printed = tokenize(sentence), parse_weights(features)
        by_first_word = {}
        for option in model.options(words, SearchSpace()):
            if " ".join(option.target) in translation:
                by_first_word.setdefault(option.target[:1], []).append(option)
        # The first four table scores are log probabilities, so a phrase can only lower them.
        totals = [*printed["Distortion0"], *printed[model.conventions.table][:4]]
        allowance = [-value for value in totals]
        found = derivations(by_first_word, set(range(len(words))), tokenize(translation), allowance)
        assert any(agrees(model, derivation, printed, float(total)) for derivation in found), line


VARIANTS = [
    *(f"phrase-{orientations}-bidirectional-fe" for orientations in ("msd", "mslr")),
    *(f"wbe-{each}-bidirectional-fe" for each in ("msd", "mslr", "monotonicity", "leftright")),
    *(f"wbe-msd-{rest}" for rest in ("backward-fe", "forward-fe", "bidirectional-f")),
    "f-as-fe",
    "missing",
]


def expected_lists(folder, variant):
    """For each line of Moses2's list: the sentence's id, its phrases, features and total."""
    name = "f-as-fe" if variant.endswith("-f") else variant
    for line in read_lines(folder / "expected" / f"{name}.nbest.gz", "n-best list"):
        number, translation, features, total = line.split(" ||| ")
        phrases = [
            (int(first), int(last) + 1, tuple(tokenize(words)))
            for words, first, last in re.findall(r"(.*?)\|(\d+)-(\d+)\|", translation)
        ]
        yield int(number), phrases, parse_weights(features), float(total)


@pytest.mark.parametrize("variant", VARIANTS)
def test_reordering_values_follow_from_moses2s_spans(shared_data, variant):
    folder = shared_data / "moses-baseline" / "variants"
    sentences = read_source(folder / "test.src")
    model = load_moses(folder / f"{variant}.ini", sentences=sentences)
    options = [
        {option[:3]: option for option in model.options(tokenize(sentence), SearchSpace())}
        for sentence in sentences
    ]
    lines = list(expected_lists(folder, variant))
    assert len(lines) == 300
    for number, phrases, printed, total in lines:
        assert agrees(model, [options[number][phrase] for phrase in phrases], printed, total)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_twenty_best_are_those_of_moses2(shared_data, variant):
    folder = shared_data / "moses-baseline" / "variants"
    sentences = read_source(folder / "test.src")
    model = load_moses(folder / f"{variant}.ini", sentences=sentences)
    lines = list(expected_lists(folder, variant))
    for number, sentence in enumerate(sentences):
        expected = [line[1:] for line in lines if line[0] == number]
        result = solve(model, sentence, settings=SolveSettings(nbest=20))
        totals = [total for _, _, total in expected]
        assert result.status == "optimal"
        # Two of Moses2's lists repeat derivations, and lack others in their place.
        if len({tuple(phrases) for phrases, _, _ in expected}) == 20:
            assert [each.score for each in result.nbest] == pytest.approx(
                totals, rel=1e-5, abs=1e-5
            )
        found = {tuple(o[:3] for o in each.derivation): each.derivation for each in result.nbest}
        for phrases, printed, total in expected:
            # Derivations that tie with the last may take each other's place.
            if total != totals[-1]:
                assert agrees(model, found[tuple(phrases)], printed, total)


def test_two_features_score_as_the_one_that_has_the_columns_of_both(shared_data, tmp_path):
    folder = shared_data / "moses-baseline" / "variants"
    text = (folder / "wbe-msd-bidirectional-fe.ini").read_text("utf-8")
    feature, weights = re.findall(r"^LexicalReordering.*", text, re.MULTILINE)
    numbers = weights.split()[1:]
    halves = [
        f"LexicalReordering name={way} type=wbe-msd-{way}-fe "
        f"path=reordering-table.wbe-msd-{way}-fe.gz"
        for way in ("forward", "backward")
    ]
    text = edited(
        text,
        (feature, "\n".join(halves)),
        (weights, f"backward= {' '.join(numbers[:3])}\nforward= {' '.join(numbers[3:])}"),
        ("path=", f"path={folder}/"),
    )
    model = load_moses(save(tmp_path, text, "moses.ini"))
    lines = list(expected_lists(folder, "wbe-msd-bidirectional-fe"))
    for number, sentence in enumerate(read_source(folder / "test.src")):
        found = solve(model, sentence, settings=SolveSettings(nbest=20)).nbest
        expected = [line[2:] for line in lines if line[0] == number]
        totals = [total for _, total in expected]
        assert [each.score for each in found] == pytest.approx(totals, rel=1e-5, abs=1e-5)
        values = model.feature_values(found[0].derivation)
        printed = expected[0][0]["LexicalReordering0"]
        assert values["backward"] + values["forward"] == pytest.approx(printed, rel=1e-5)


@pytest.mark.parametrize("ini", ["lexicalised.ini", "old-format.ini"])
def test_the_optima_are_the_scores_of_moses(shared_data, ini):
    folder = shared_data / "moses" / "europarl"
    sentences = read_source(folder / "input")
    model = load_moses(folder / ini, sentences=sentences)
    truth = re.findall(r"SCORE_\d = (\S+)", (folder / "lexicalised.truth").read_text("utf-8"))
    scores = [solve(model, sentence).score for sentence in sentences]
    assert scores == pytest.approx(list(map(float, truth)), abs=2e-3)


def test_the_five_best_under_irstlm_are_those_of_moses(shared_data):
    folder = shared_data / "moses" / "irstlm"
    sentence = re.sub(r"\|\S*", "", read_lines(folder / "input", "input")[0])
    model = load_moses(folder / "moses.ini", sentences=[sentence])
    lines = [line.split("|||") for line in read_lines(folder / "truth", "list") if "NBEST" in line]
    found = solve(model, sentence, settings=SolveSettings(nbest=5)).nbest
    for candidate, (_, features, total, *_) in zip(found, lines, strict=True):
        assert agrees(model, candidate.derivation, parse_weights(features), float(total))
