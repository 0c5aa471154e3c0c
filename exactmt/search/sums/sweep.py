"""A bound on the summed score of any one completion of a translation.

A translation fixes the next word but not the options behind it. So a sweep takes the maximum over
words, and the sum over the options that spell the same words. Letting each summand go on with its
own best words, repeat source words, or back off freely only raises the result.
"""

import math
from typing import NamedTuple

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.search.sums.log_space import log_add_up
from exactmt.search.sums.word_graph import WordGraph

_LEAST_FLOW = 1e-5


class Endings(NamedTuple):
    """The ways to end a phrase: the options in the order of the trie."""

    first_option: np.ndarray
    """Per trie node."""
    slot: np.ndarray
    score: np.ndarray
    """[row, option], as `Steps.best_after` gives it."""
    owed: np.ndarray
    """Per option: the most that its forward score adds, unless it is the last."""
    price: np.ndarray
    successor: np.ndarray
    row: np.ndarray
    """Per layer: its row of `score`."""


class Moves(NamedTuple):
    """One layer's endings, summed for each trie node by the layer that they lead to."""

    first_move: np.ndarray
    layer: np.ndarray
    score: np.ndarray
    flow: np.ndarray
    of_option: np.ndarray
    option_score: np.ndarray


@kernel
def _gather_moves(endings: Endings, layer: int, moves: Moves) -> None:
    count, scores, last = 0, endings.score[endings.row[layer]], len(endings.row) - 1
    for phrase in range(len(endings.first_option) - 1):
        first = count
        moves.first_move[phrase] = first
        for option in range(endings.first_option[phrase], endings.first_option[phrase + 1]):
            slot = endings.slot[option]
            after = endings.successor[layer, slot]
            moves.of_option[option] = -1
            if after < 0:
                continue
            score = scores[option] + endings.price[slot] + (after < last) * endings.owed[option]
            move = first
            while move < count and moves.layer[move] != after:
                move += 1
            if move == count:
                moves.layer[move], moves.score[move], moves.flow[move] = after, score, 0.0
                count += 1
            else:
                moves.score[move] = log_add_up(moves.score[move], score)
            moves.of_option[option], moves.option_score[option] = move, score
    moves.first_move[-1] = count


@inline
def _ended(moves: Moves, first: int, last: int, ahead: np.ndarray, node: int) -> float:
    """The sum over ending the phrase by the moves `first:last`, and going on from `node`."""
    if first == last or node < 0:
        return -np.inf
    total = moves.score[first] + ahead[moves.layer[first], node]
    for move in range(first + 1, last):
        total = log_add_up(total, moves.score[move] + ahead[moves.layer[move], node])
    return float(total)


@kernel
def sweep_backward(
    graph: WordGraph,
    endings: Endings,
    moves: Moves,
    ahead: np.ndarray,
    onward: np.ndarray,
    agreed: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Fills two tables over [layer, node].

    onward = max over words of score + ahead[head]: the open phrase goes on.
    ahead  = max over words of score + (ahead[head] (+) ended before the word): it may also end.

    (+) adds probabilities. If the model has an empty phrase, one may come before any word, so
    going on and ending each take their own best word.
    """
    has_empty = endings.first_option[1] > 0
    for node in range(ahead.shape[1]):
        ahead[-1, node] = onward[-1, node] = graph.end_score[node]
    for layer in range(len(ahead) - 2, -1, -1):
        if stop[0]:
            return
        _gather_moves(endings, layer, moves)
        here, going_on = ahead[layer], onward[layer]
        for node in range(len(here)):
            phrase, shorter = graph.phrase[node], graph.fallback[node]
            first, last = moves.first_move[phrase], moves.first_move[phrase + 1]
            alone = both = -np.inf
            if shorter >= 0:
                alone = graph.fallback_score[node] + going_on[shorter]
                both = graph.fallback_score[node] + agreed[shorter]
            for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
                inside = here[graph.head[arc]]
                alone = max(alone, graph.score[arc] + inside)
                if first < last:
                    anew = _ended(moves, first, last, ahead, graph.opening[arc])
                    both = max(both, graph.score[arc] + log_add_up(inside, anew))
            going_on[node], agreed[node] = alone, both
            ended = _ended(moves, first, last, ahead, graph.boundary[node])
            here[node] = log_add_up(alone, ended) if has_empty else max(alone, both, ended)


@kernel
def sweep_forward(
    graph: WordGraph,
    endings: Endings,
    moves: Moves,
    ahead: np.ndarray,
    flow: np.ndarray,
    used: np.ndarray,
) -> None:
    """Adds each slot's expected uses to `used`: the bound's gradient. It only steers prices."""
    has_empty = endings.first_option[1] > 0
    flow[0, graph.start] = 1.0
    for layer in range(len(ahead) - 1):
        _gather_moves(endings, layer, moves)
        for node in range(ahead.shape[1] - 1, -1, -1):
            mass = flow[layer, node]
            if mass < _LEAST_FLOW:
                continue
            phrase = graph.phrase[node]
            first, last = moves.first_move[phrase], moves.first_move[phrase + 1]
            anew, inside, inside_score, anew_score = graph.boundary[node], -1, 0.0, 0.0
            best = -np.inf if has_empty else _ended(moves, first, last, ahead, anew)
            level, paid = node, 0.0
            while level >= 0:
                for arc in range(graph.first_arc[level], graph.first_arc[level + 1]):
                    score, value = paid + graph.score[arc], ahead[layer, graph.head[arc]]
                    if not has_empty:
                        opening = graph.opening[arc]
                        value = log_add_up(value, _ended(moves, first, last, ahead, opening))
                    if score + value > best:
                        best, inside, inside_score = score + value, graph.head[arc], score
                        if not has_empty:
                            anew, anew_score = graph.opening[arc], score
                paid += graph.fallback_score[level]
                level = graph.fallback[level]
            whole = ahead[layer, node]
            if inside >= 0:
                flow[layer, inside] += mass * math.exp(inside_score + ahead[layer, inside] - whole)
            for move in range(first, last if anew >= 0 else first):
                after = moves.layer[move]
                share = mass * math.exp(anew_score + moves.score[move] + ahead[after, anew] - whole)
                flow[after, anew] += share
                moves.flow[move] += share
        for option in range(len(endings.slot)):
            move = moves.of_option[option]
            if move >= 0:
                share = math.exp(moves.option_score[option] - moves.score[move])
                used[endings.slot[option]] += moves.flow[move] * share
