"""Every transition of the sentence, factored so that it stays small.

A state is a place (see menus.py) with a context of the language model. A transition runs
state -> opening -> state. A word arc reads an option's first word and leads to an opening; an
option arc leaves the opening with the rest of the phrase. A word that a state has no arc for is
found by following `fallback`. The state of an exit has only turns, which lead to states of menus.
"""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import as_index, inline
from exactmt.model.orientation import LEFT, MONOTONE, RIGHT, SWAP

MOST_TURNS = len((MONOTONE, SWAP, LEFT, RIGHT))


class Graph(NamedTuple):
    """State 0 is the start of the sentence."""

    context: np.ndarray
    """Per state: its node in the sentence's LM. A fallback has a lower one."""
    place: np.ndarray
    fallback: np.ndarray
    """-1 for the empty context, and for an exit."""
    fallback_score: np.ndarray
    end_score: np.ndarray
    """Holds the start's own score too, so that it is paid once."""
    first_turn: np.ndarray
    turn_state: np.ndarray
    turn_score: np.ndarray
    first_word_arc: np.ndarray
    word: np.ndarray
    word_opening: np.ndarray
    word_score: np.ndarray
    opening_place: np.ndarray
    first_option_arc: np.ndarray
    option: np.ndarray
    option_slot: np.ndarray
    option_state: np.ndarray
    option_score: np.ndarray
    position: np.ndarray
    """Per place."""
    words: int
    """The size of the vocabulary. Its last word stands for an empty target phrase."""


@inline
def first_words(graph: Graph, state: int, turn: int) -> tuple[int, float]:
    """The state that has the word arcs for one of `turns(graph, state)`, and the turn's score."""
    if turn == graph.first_turn[state + 1]:
        return as_index(state), 0.0
    return as_index(graph.turn_state[turn]), graph.turn_score[turn]


@inline
def turns(graph: Graph, state: int) -> tuple[int, int]:
    """The range of a state's turns. A menu's state counts as a turn to itself."""
    first = graph.first_turn[state]
    return first, max(first + 1, graph.first_turn[state + 1])
