"""The score of an option after another: its own, distortion and reordering, but not the LM's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.model.option import Option
from exactmt.model.orientation import BACKWARD, FORWARD, LEFT, MONOTONE, RIGHT, SWAP
from exactmt.search.space.problem import Problem


class Steps(NamedTuple):
    """A *memory* is all that the next step needs to know of the last phrase. The start has 0."""

    start: np.ndarray
    end: np.ndarray
    arriving: np.ndarray
    """[option, orientation]: the option's own score and its backward one."""
    memory: np.ndarray
    """Per option: the memory that it leaves."""
    last_start: np.ndarray
    """Per memory; -1 where it does not matter."""
    last_end: np.ndarray
    leaving: np.ndarray
    """[memory, orientation]: the forward score."""
    skips_end: np.ndarray
    """Per memory: whether `</s>` goes unscored if the sentence ends there."""
    distortion_weight: float
    longest_jump: int

    @classmethod
    def of(cls, problem: Problem, options: Sequence[Option]) -> "Steps":
        start, end = np.array([option[:2] for option in options], np.int64).T.copy()
        turns = np.zeros((len(options), 2, 4))
        remembered = np.zeros((len(options) + 1, 7))
        remembered[:, 1] = -1
        if problem.tracks_position:
            remembered[1:, 0] = end
        if problem.orientations is not None:
            turns = problem.orientations.scores(options)
            remembered[1:, 1], remembered[1:, 2:6] = start, turns[:, FORWARD]
        if problem.skips_end:
            remembered[1:, 6] = [not option.target for option in options]
        memories, memory = np.unique(remembered, axis=0, return_inverse=True)
        return cls(
            start=start,
            end=end,
            arriving=turns[:, BACKWARD] + np.array([[option.score] for option in options]),
            memory=memory.ravel()[1:],
            last_start=memories[:, 1].astype(np.int64),
            last_end=memories[:, 0].astype(np.int64),
            leaving=memories[:, 2:6].copy(),
            skips_end=memories[:, 6] > 0,
            distortion_weight=float(problem.distortion_weight * problem.tracks_position),
            longest_jump=problem.longest_jump,
        )

    def scores(self, memories: np.ndarray, options: np.ndarray) -> np.ndarray:
        """The score of each option after the memory beside it."""
        scores = np.empty(len(options))
        _score_steps(self, memories, options, scores)
        return scores

    def best_after(self, positions: np.ndarray) -> np.ndarray:
        """[position, option]: the most that a step from a phrase ending there can score.

        The position -1 stands for any. The earlier phrase's forward score is left out.
        """
        jump, arriving = self.start - positions[:, None], self.arriving.T
        onward = np.where(jump == 0, arriving[MONOTONE], arriving[RIGHT])
        scores = np.where(jump >= 0, onward, np.maximum(arriving[SWAP], arriving[LEFT]))
        scores -= self.distortion_weight * np.abs(jump)
        reward = max(0.0, -self.distortion_weight) * self.longest_jump
        return np.where(positions[:, None] < 0, arriving.max(axis=0) + reward, scores)


@inline
def step_score(steps: Steps, memory: int, option: int) -> float:
    """Minus infinity if the jump is too long."""
    jump = steps.start[option] - steps.last_end[memory]
    if abs(jump) > steps.longest_jump:
        return -np.inf
    if jump >= 0:
        turn = RIGHT if jump else MONOTONE
    else:
        turn = SWAP if steps.end[option] == steps.last_start[memory] else LEFT
    turned = steps.arriving[option, turn] + steps.leaving[memory, turn]
    return float(turned - steps.distortion_weight * abs(jump))


@kernel
def _score_steps(
    steps: Steps, memories: np.ndarray, options: np.ndarray, scores: np.ndarray
) -> None:
    for index in range(len(scores)):
        scores[index] = step_score(steps, memories[index], options[index])
