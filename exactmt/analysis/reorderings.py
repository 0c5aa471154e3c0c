"""Which reordering rules contain which."""

from collections.abc import Iterable

_NAMED = ("monotone", "swap", "ibm", "free")


def _limit(reordering: str) -> int | None:
    if reordering == "monotone":
        return 0
    _, _, limit = reordering.partition(":")
    return int(limit) if limit else None


def contains(outer: str, inner: str) -> bool:
    """Whether `outer` allows, on every sentence, each order that `inner` allows."""
    outer_limit, inner_limit = _limit(outer), _limit(inner)
    if outer == "free" or inner_limit in (0, 1):
        return True
    if outer_limit is not None and inner_limit is not None:
        return inner_limit <= outer_limit
    return outer in _NAMED and inner in _NAMED and _NAMED.index(inner) <= _NAMED.index(outer)


def widest(reorderings: Iterable[str]) -> str:
    """The one of these that contains the others, or else `free`."""
    rules = list(reorderings)
    return next((rule for rule in rules if all(contains(rule, other) for other in rules)), "free")


def chain(reordering: str, words: int) -> list[str]:
    """Rules of this one's family, each containing the one before, from `monotone` to `free`.

    `reordering` is among them. Limits that cannot bind on so few words are left out.
    """
    if reordering in _NAMED:
        return list(_NAMED)
    # A limit of 1 allows no more than monotone does: any jump ahead needs a longer one back.
    rules = {limit: f"distortion:{limit}" for limit in range(2, words + 1)}
    rules[_limit(reordering) or 0] = reordering
    return ["monotone", *(rules[limit] for limit in sorted(rules)), "free"]
