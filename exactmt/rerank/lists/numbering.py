"""What the ids of an n-best list say about the order of its sentences, and about absent ones."""

import re
from collections.abc import Sequence

from exactmt.errors import InputError
from exactmt.log import log

_MOST_LISTED = 10


def line_numbers(ids: Sequence[str]) -> list[int] | None:
    """The ids as numbers, if they plainly count the lines of an input, most of which are there."""
    if not all(re.fullmatch("0|[1-9][0-9]{0,8}", key) for key in ids):
        return None
    numbers = [int(key) for key in ids]
    return numbers if max(numbers) <= 2 * len(numbers) else None


def sentence_order(ids: list[str]) -> list[str]:
    """File order, unless the ids are line numbers that were shuffled, as `sort` does."""
    if line_numbers(ids) is None:
        log.info(
            "The ids of the n-best list do not count up from 0 or 1; "
            f"its {len(ids)} sentences are taken in file order."
        )
        return ids
    ordered = sorted(ids, key=int)
    if ordered != ids:
        log.info("The n-best list is out of order; its sentences are taken in id order.")
    return ordered


def output_lines(ids: Sequence[str]) -> list[int]:
    """The line of each sentence, from 1, in an output that leaves a line for each skipped id.

    Ids that are absent before the first cannot be told from another way of counting.
    """
    numbers = line_numbers(ids)
    if numbers is None:
        return list(range(1, len(ids) + 1))
    return [number - numbers[0] + 1 for number in numbers]


def matching_lines(
    lines: Sequence[str], ids: Sequence[str], first: int | None, name: str
) -> list[str]:
    """The lines of a file, such as the references, that go with the `first` sentences, or all.

    The file has a line for each sentence of the list or for each id, or it ends after the chosen.
    With `first` it may also go on past the list's end.
    """
    chosen, own_lines = len(ids[:first]), output_lines(ids)
    readings: dict[int | None, list[int]] = {None: list(range(len(ids)))}
    if numbers := line_numbers(ids):
        readings |= {base: [n - base for n in numbers] for base in (0, 1) if base <= numbers[0]}
    filled = max((number for number, line in enumerate(lines, 1) if line.strip()), default=0)
    # Without gaps, a file that stops early is matched in order wherever it stops.
    if chosen <= len(lines) < len(ids) and own_lines[-1] == len(ids):
        return list(lines[:chosen])
    for count in (len(ids), chosen):
        for base, places in readings.items():
            if filled <= places[count - 1] + 1 <= len(lines):
                if base is not None:
                    log.info(f"{name} has a line for each id from {base}.")
                return [lines[place] for place in places[:chosen]]
    starts_late = ids[0].isdecimal() and ids[0].lstrip("0") not in ("", "1")
    covers_the_list = len(lines) >= own_lines[-1] and not starts_late
    if covers_the_list and first is not None and first <= own_lines[-1]:
        return [lines[line - 1] for line in own_lines[:chosen]]
    advice = "give one line for each sentence, in the same order"
    if 0 < filled < len(ids):
        advice += f", or add -n {filled} if it covers only the first of them"
    elif covers_the_list:
        advice += f", or add -n {len(ids)} if the list covers only the first of its lines"
    raise InputError(
        f"it has {len(lines)} lines, but the n-best list has {len(ids)} sentences; {advice}",
        name,
    )


def warn_about_absent(ids: Sequence[str]) -> None:
    numbers = line_numbers(ids)
    if numbers is None:
        return
    if skipped := sorted(set(range(numbers[0], numbers[-1])) - set(numbers)):
        noun = "ids" if len(skipped) > 1 else "id"
        listed = ", ".join(map(str, skipped[:_MOST_LISTED]))
        listed += ", …" if len(skipped) > _MOST_LISTED else ""
        log.warning(
            f"The n-best list has no candidate for the {noun} {listed}. "
            "BLEU leaves such a sentence out, and reranking gives it an empty line."
        )
    if numbers[0]:
        log.warning(
            f"The ids of the n-best list start at {numbers[0]}. Moses and exactmt count from 0: if "
            "one of them wrote it, the sentences before have no candidate, and get no line."
        )
