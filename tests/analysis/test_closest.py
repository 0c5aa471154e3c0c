"""Which translation `compare` calls the closest, and when it calls that proven."""

from dataclasses import replace

from exactmt import SearchSpace, SolveSettings, compare, solve
from exactmt.analysis import side_searches
from exactmt.run.store.result_store import Store
from tests.support.black_cat import BEST, SOURCE, model


def closest_to(*references, using=None, source=SOURCE, line=BEST):
    sets = [[each] for each in references]
    comparison = compare(using or model(), [source], {"mine": [line]}, reference_sets=sets)
    (reference,) = comparison.references
    return reference.closest.text, reference.closest_proven


def test_all_reference_sets_are_searched_at_once():
    assert closest_to("tomcat the mat", "a big black tomcat") == ("black tomcat the", True)


def test_a_search_that_a_limit_ended_proves_nothing(monkeypatch):
    search = side_searches.closest
    monkeypatch.setattr(side_searches, "closest", lambda *a: replace(search(*a), status="feasible"))
    assert closest_to("see the black tomcat") == ("the black tomcat", False)


def test_a_line_with_a_higher_bleu_and_fewer_points_is_not_called_proven():
    short, shuffled, reference = "p q r", "p q t u r s", "p q r s t u"
    both = model(("a", short, -20.0), ("a", shuffled, 0.0))
    assert closest_to(reference, using=both, source="a", line=shuffled) == (shuffled, True)
    assert closest_to(reference, using=both, source="a", line=short) == (short, False)


def test_a_result_of_the_unclipped_objective_is_not_read_from_the_store():
    reference, own = "a black tomcat the", model(("z", "z", 0.0))
    space = own.resolve(SearchSpace())
    earlier = Store(f"{own.fingerprint} closest to {reference}", space, SolveSettings("lattice"))
    earlier.put(solve(own, SOURCE))
    assert earlier.get(SOURCE).translation == BEST
    assert closest_to(reference, using=own) == ("black tomcat the", True)
