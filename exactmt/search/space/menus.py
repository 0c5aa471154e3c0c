"""Which options may follow a phrase, and what the step to each costs.

A *menu* lists options with the cost of jumping to them. Where order is free of cost there is
one; where distortion matters, one for each position at which the last phrase can end. Under
lexicalised reordering there is one for each orientation too, and a phrase leads to an *exit*:
its span and forward scores. A *turn* goes from an exit to a menu and pays the forward score.
Menus and exits are both *places*. If an empty last phrase skips `</s>`, such a phrase leads to an
exit of its own, where the sentence ends for free.
"""

from typing import NamedTuple

import numpy as np

from exactmt.model.orientation import BACKWARD, FORWARD, LEFT, MONOTONE, RIGHT, SWAP
from exactmt.search.budget import Budget
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.layers import Layers
from exactmt.search.space.phrases import Phrases
from exactmt.search.space.problem import Problem
from exactmt.search.space.sentence_lm import SentenceLm


class Menus(NamedTuple):
    first_item: np.ndarray
    """Per `menu * words + word`: where the options that begin with the word start in `option`."""
    option: np.ndarray
    cost: np.ndarray
    reads: np.ndarray
    """[place, word]: whether the word can come next. Menus come before exits."""
    position: np.ndarray
    """Per place: where the last phrase ended, or 0 if that does not matter."""
    first_turn: np.ndarray
    turn_menu: np.ndarray
    turn_score: np.ndarray
    place_after: np.ndarray
    """Per option."""
    start: int
    menus: int
    scores_end: np.ndarray
    """Per place: whether `</s>` is scored if the sentence ends there."""


def slot_positions(problem: Problem, coverage: Coverage) -> np.ndarray:
    return coverage.ends * np.int32(problem.tracks_position)


def build_menus(
    problem: Problem,
    coverage: Coverage,
    layers: Layers,
    phrases: Phrases,
    lm: SentenceLm,
    options: np.ndarray,
    budget: Budget,
) -> Menus:
    """The menus of the `options` given by index. The last word stands for an empty phrase."""
    words = int(lm.first_child[1])
    empty = phrases.first_word[1:] == phrases.first_word[:-1]
    leading = np.where(empty, words - 1, np.append(phrases.words, 0)[phrases.first_word[:-1]])
    options = options[np.argsort(leading[options], kind="stable")]
    follows = may_follow(problem, coverage, layers)
    position, turn = np.arange(len(follows)), np.zeros(len(follows), np.int64)
    if problem.orientations is not None:
        follows, position, turn = _by_orientation(follows, coverage)
    budget.require(40 * int(follows.sum(axis=0)[phrases.slot[options]].sum()))
    menu, index = np.divmod(np.flatnonzero(follows.take(phrases.slot[options], 1)), len(options))
    option = options[index]
    cost = np.zeros(len(option))
    if problem.tracks_position:
        cost -= problem.distortion_weight * np.abs(phrases.start[option] - position[menu])
    if problem.orientations is not None:
        cost += phrases.orientation[option, BACKWARD, turn[menu]]
    sizes = np.bincount(menu * words + leading[option], minlength=len(follows) * words)
    reads = sizes.reshape(-1, words) > 0
    # After an empty phrase any word may come, and the sentence may end anywhere.
    reads |= reads[:, -1:]
    reads[:, lm.end_word] = True
    menus = Menus(
        first_item=np.append(0, np.cumsum(sizes)).astype(np.uint32),
        option=option.astype(np.uint32),
        cost=cost,
        reads=reads,
        position=position.astype(np.uint16),
        first_turn=np.zeros(len(follows) + 1, np.uint32),
        turn_menu=np.empty(0, np.uint32),
        turn_score=np.empty(0),
        place_after=slot_positions(problem, coverage)[phrases.slot].astype(np.uint32),
        start=0,
        menus=len(follows),
        scores_end=np.ones(len(follows), np.bool_),
    )
    if problem.orientations is not None:
        useful = np.asarray(follows.any(axis=1))
        menus = _with_exits(menus, useful, phrases, options, coverage.slots)
    return _with_free_ends(menus, options[empty[options]]) if problem.skips_end else menus


def may_follow(problem: Problem, coverage: Coverage, layers: Layers) -> np.ndarray:
    """[position, slot]: whether the slot can come after a phrase that ends there."""
    if not problem.tracks_position:
        return np.ones((1, coverage.slots), np.bool_)
    live = layers.live_positions(coverage.ends)
    position = np.arange(live.shape[1])[:, None]
    follows = live.T.astype(np.float32) @ (layers.successor >= 0).astype(np.float32) > 0
    follows &= np.abs(coverage.starts - position) <= problem.longest_jump
    # The word before `position` is covered, so no option may take it again.
    return follows & ((position <= coverage.starts) | (coverage.ends < position))


def _by_orientation(
    follows: np.ndarray, coverage: Coverage
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The menus with their positions and orientations: two for each position, two for each slot."""
    starts, ends, positions = coverage.starts, coverage.ends, np.arange(len(follows))
    parts = {
        MONOTONE: (positions, starts == positions[:, None]),
        RIGHT: (positions, starts > positions[:, None]),
        SWAP: (ends, ends == starts[:, None]),
        LEFT: (ends, ends < starts[:, None]),
    }
    return (
        np.concatenate([follows[position] & fits for position, fits in parts.values()]),
        np.concatenate([position for position, _ in parts.values()]),
        np.repeat(list(parts), [len(position) for position, _ in parts.values()]),
    )


def _with_exits(
    menus: Menus, useful: np.ndarray, phrases: Phrases, options: np.ndarray, slots: int
) -> Menus:
    """Options of one slot with equal forward scores share an exit. The last is the start's."""
    forward = phrases.orientation[options, FORWARD]
    keys = np.column_stack([phrases.slot[options], forward + 0.0])
    rows = keys.view(np.dtype((np.void, keys.itemsize * keys.shape[1])))[:, 0]
    _, member, exit_of = np.unique(rows, return_index=True, return_inverse=True)
    slot = np.append(phrases.slot[options[member]], 0).astype(np.int64)
    end = np.append(phrases.end[options[member]], 0)
    positions = menus.menus // 2 - slots
    menu = np.empty((len(end), 4), np.int64)
    menu[:, MONOTONE], menu[:, RIGHT] = end, positions + end
    menu[:, SWAP], menu[:, LEFT] = 2 * positions + slot, 2 * positions + slots + slot
    taken = useful[menu]
    taken[-1, [SWAP, LEFT]] = False
    place_after = np.zeros(len(phrases.score), np.uint32)
    place_after[options] = menus.menus + exit_of
    return menus._replace(
        reads=np.concatenate([menus.reads, menus.reads[menu].any(axis=1)]),
        position=np.append(menus.position, end).astype(np.uint16),
        first_turn=np.append(menus.first_turn, np.cumsum(taken.sum(axis=1))).astype(np.uint32),
        turn_menu=menu[taken].astype(np.uint32),
        turn_score=np.vstack([forward[member], np.zeros(4)])[taken],
        place_after=place_after,
        start=menus.menus + len(member),
        scores_end=np.ones(menus.menus + len(end), np.bool_),
    )


def _with_free_ends(menus: Menus, empty: np.ndarray) -> Menus:
    """Leads these options to new exits, which go on as their old places do but score no `</s>`."""
    places, twin = np.unique(menus.place_after[empty], return_inverse=True)
    turn_menu, turn_score = menus.turn_menu.tolist(), menus.turn_score.tolist()
    first_turn = menus.first_turn.tolist()
    for place in places.tolist():
        own = slice(first_turn[place], first_turn[place + 1])
        turn_menu += [place] if place < menus.menus else turn_menu[own]
        turn_score += [0.0] if place < menus.menus else turn_score[own]
        first_turn.append(len(turn_menu))
    place_after = menus.place_after.copy()
    place_after[empty] = len(menus.position) + twin
    return menus._replace(
        # As if any word could come, so that no back-off weight is paid ahead.
        reads=np.pad(menus.reads, ((0, len(places)), (0, 0)), constant_values=True),
        position=np.append(menus.position, menus.position[places]),
        first_turn=np.array(first_turn, np.uint32),
        turn_menu=np.array(turn_menu, np.uint32),
        turn_score=np.array(turn_score, np.float64),
        place_after=place_after,
        scores_end=np.pad(menus.scores_end, (0, len(places))),
    )
