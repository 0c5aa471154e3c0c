"""What an explanation finds, in plain sentences. None claims more than is proven."""

from exactmt.analysis.explanation import ExplainedTranslation, Explanation
from exactmt.model.source_line import SourceLine
from exactmt.report.wording.examples import optimum_label, optimum_needs
from exactmt.report.wording.notes import Note, notes
from exactmt.report.wording.remedies import amount, listed, settings_in_words
from exactmt.results import TOLERANCE

_PARTS = {"lm": "the language model", "table": "the phrases", "distortion": "their order"}


def labels(explanation: Explanation) -> list[str]:
    """A name for each of its translations."""
    given = len(explanation.given)
    names = ["yours"] if given == 1 else [f"yours {at + 1}" for at in range(given)]
    return names if explanation.optimum is None else [*names, optimum_label(explanation.sentence)]


def headline(explanation: Explanation) -> str:
    """Which translation the model prefers."""
    given, best = explanation.given, optimum_label(explanation.sentence)
    if explanation.sentence.status == "infeasible":
        return "The model has no translation of this sentence."
    if explanation.optimum is None:
        return "A limit ended the search before it found a translation."
    if not given:
        is_proven = explanation.sentence.status == "optimal"
        return f"This is the model's best translation{'' if is_proven else ' that was found'}."
    if len(given) > 1:
        return _ranking(explanation)
    (only,) = given
    if only.verdict == "unreachable":
        where = " in this search space" if only.obstacle and only.obstacle.space else ""
        return f"The model cannot produce your translation{where}."
    if only.score is None:
        return "A limit ended the search before your translation had a score."
    if only.loss:
        return f"The model prefers the {best} to your translation, by {amount(only.loss)}."
    relation = "is" if only.text == explanation.optimum.text else "ties with"
    return f"Your translation {relation} the {best}."


def _ranking(explanation: Explanation) -> str:
    named = list(zip(labels(explanation), explanation.translations, strict=True))
    scores = {name: each.score for name, each in named if each.score is not None}
    ranks: list[list[str]] = []
    for name in sorted(scores, key=lambda name: -scores[name]):
        if ranks and scores[ranks[-1][0]] - scores[name] <= TOLERANCE:
            ranks[-1].append(name)
        else:
            ranks.append([name])
    text = f"The model's order, best first: {', then '.join(' = '.join(tie) for tie in ranks)}."
    if unreachable := [name for name, each in named if each.verdict == "unreachable"]:
        text += f" It cannot produce {listed(unreachable)}."
    return text


def about_translation(explanation: Explanation, each: ExplainedTranslation) -> list[Note]:
    """Whether it shows a search error or a model error, and why."""
    optimum = explanation.optimum
    if each.verdict == "unreachable":
        return _about_unreachable(explanation, each)
    if optimum is None or each.score is None:
        return [Note("Undecided", f"{_sentence(each.note)} Raise that limit.")]
    if each.verdict == "search_error":
        return notes(
            ("Search error", "If a decoder gave it: the model scores another translation higher."),
            ("Model error", "If it is the better one: an exact search would not choose it."),
            ("Why", _difference(each, optimum)),
            ("Summed", _summed(each, optimum)),
        )
    if each.verdict == "undecided":
        text = "Nothing better was found, but a limit ended the proof: it may be a search error."
        return [Note("Undecided", text)]
    text = "No translation scores higher. If it is a poor one, that is a model error."
    if each.text != optimum.text:
        text += " The model cannot tell it from the optimum, so an exact search may give either."
    return notes(("Optimal", f"No search error. {text}"), ("Summed", _summed(each, optimum)))


def _about_unreachable(explanation: Explanation, each: ExplainedTranslation) -> list[Note]:
    assert each.obstacle is not None
    cause = _sentence(each.obstacle.message)
    if others := [f"“{word}”" for word in each.missing_words if word != each.obstacle.word]:
        cause += f" Nor does any produce {listed(others)}."
    if each.missing_words:
        cause += " Spelling, letter case and spaces must be as in the phrase table."
    elif each.obstacle.kind == "untranslated_word":
        cause += " Every source word must be in some phrase pair."
    meaning = (
        "If you want it, the phrase table lacks a pair: no search and no weights can give it. "
        "If a decoder gave it, that decoder has a bug or another model."
    )
    source, space = explanation.sentence.source, explanation.space
    if each.obstacle.kind == "setting":
        cause = f"The search space bars it: {settings_in_words(space.k, space.reordering)}. {cause}"
        meaning = "Add that to this command to see whether the model would prefer it."
    elif each.obstacle.kind == "unknown":
        meaning = "A larger -k or freer --reordering may reach it."
    elif isinstance(source, SourceLine) and (source.walls or source.forced):
        meaning = (
            "The sentence's walls or forced translations may be what bars it. If not, the "
            "phrase table lacks a pair."
        )
    return [Note("Unreachable", cause), Note("Meaning", meaning)]


def _difference(each: ExplainedTranslation, optimum: ExplainedTranslation) -> str:
    """The parts of the score in which it loses, the largest first, and those in which it gains."""
    losses = {
        name: getattr(optimum.translation, part) - getattr(each.translation, part)
        for part, name in _PARTS.items()
    }
    names = sorted(losses, key=lambda name: -abs(losses[name]))
    least = TOLERANCE / len(_PARTS)
    lost = [f"{amount(losses[name])} on {name}" for name in names if losses[name] > least]
    gained = [f"{amount(-losses[name])} on {name}" for name in names if losses[name] < -least]
    if not gained:
        return f"It loses {listed(lost)}."
    return f"It loses {listed(lost)}, and gains only {listed(gained)}."


def _summed(each: ExplainedTranslation, optimum: ExplainedTranslation) -> str:
    ours, theirs = each.translation.marginal, optimum.translation.marginal
    if ours is None or theirs is None or ours <= theirs + TOLERANCE:
        return ""
    return (
        f"Over all its derivations it wins, by {amount(ours - theirs)}. A course's grader takes "
        "that sum, but a decoder looks for the best single derivation."
    )


def proof(explanation: Explanation) -> str:
    sentence, space = explanation.sentence, explanation.space
    settings = settings_in_words(space.k, space.reordering)
    if sentence.status == "optimal":
        needs = f" It {optimum_needs(sentence)}." if sentence.needs else ""
        return f"The optimum is proven, with {settings}.{needs}"
    if sentence.status == "infeasible":
        return f"{_sentence(sentence.note)} The search had {settings}."
    bound = sentence.upper_bound
    most = "" if bound is None else f", up to {bound:.2f}"
    return (
        f"The optimum is not proven. {_sentence(sentence.note)} Some translation may score "
        f"higher{most}; raise --time-limit or --memory-limit."
    )


def _sentence(clause: str | None) -> str:
    return f"{clause[0].upper()}{clause[1:]}." if clause else ""
