"""Bounds each node in each layer, and unfolds the steps that may reach the floor."""

import numpy as np

from exactmt.verify.basics import NEVER
from exactmt.verify.graph import Arcs, Graph
from exactmt.verify.lattice import Lattice


class Relaxation:
    """`ahead[offset[layer] + node]` is the best priced score from there to the end.

    Words may repeat and back-off is optional in it. Both only add paths.
    """

    def __init__(self, graph: Graph, layers: Lattice, price: np.ndarray) -> None:
        self.graph, self.layers, self.price = graph, layers, price
        # A layer holds the nodes from the lowest to the highest position that its slots lead to.
        low, high = np.full(layers.nodes, graph.position[-1]), np.zeros(layers.nodes, np.int64)
        np.minimum.at(low, layers.head, graph.position_after[layers.slot])
        np.maximum.at(high, layers.head, graph.position_after[layers.slot])
        low[0] = 0
        self.first, self.end = graph.position.searchsorted([low, high + 1])
        self.offset = (self.end - self.first).cumsum() - self.end
        graph.meter.allow((self.end - self.first).sum() / 8 + layers.nodes * len(price) / 8)
        self.successor = np.full((layers.nodes, len(price)), -1)
        self.successor[layers.tail, layers.slot] = layers.head
        self.ahead = np.full(self.offset[-1] + self.end[-1], NEVER)
        self.ahead[self.offset[-1] + self.first[-1] :] = graph.end_score[
            self.first[-1] : self.end[-1]
        ]
        depth = graph.lm.length[graph.context[graph.backoffs.tail]]
        backoffs = [
            Arcs._make([*(column[depth == each] for column in graph.backoffs[:3]), depth[:0]])
            for each in range(1, depth.max(initial=0) + 1)
        ]
        for layer in reversed(range(layers.nodes - 1)):
            graph.meter.allow(0)
            offset, paid = self._moves(layer)
            for arcs in graph.rests, graph.first_words, *backoffs, graph.turns:
                part = slice(*arcs.tail.searchsorted([self.first[layer], self.end[layer]]))
                cell, value = arcs.head[part] + self.offset[layer], arcs.score[part]
                if arcs is graph.rests:
                    slot = arcs.slot[part]
                    cell, value = arcs.head[part] + offset[slot], value + paid[slot]
                value = value + self.ahead.take(cell, mode="clip")
                np.maximum.at(self.ahead, arcs.tail[part] + self.offset[layer], value)

    def _moves(self, layer: int) -> tuple[np.ndarray, np.ndarray]:
        """Per slot: the offset of the layer that it leads to, and its price if it is allowed."""
        after = self.successor[layer]
        return self.offset[after], np.where(after >= 0, self.price, NEVER)

    def unfold(self, floor: int) -> Lattice:
        """Exactly scored steps between exits. Each derivation that reaches `floor` is a path."""
        graph, meter, ahead, last = self.graph, self.graph.meter, self.ahead, self.layers.nodes - 1
        behind, covered = np.full(len(ahead), NEVER), np.zeros(last, np.int64)
        behind[self.offset[0] + graph.start], covered[self.layers.tail] = 0, self.layers.covered
        found, size = [], 0

        def follow(arcs: Arcs, paths: np.ndarray) -> np.ndarray:
            """Extends paths, whose rows are the exit's cell, the node and the score since."""
            at, arc = meter.matches(arcs.tail, paths[1])
            paths = np.array([paths[0, at], arcs.head[arc], paths[2, at] + arcs.score[arc]])
            return paths[:, behind[paths[0]] + paths[2] + ahead[paths[1] + base] >= floor]

        for layer in range(last):
            base, first = self.offset[layer], self.first[layer]
            exits = first + np.flatnonzero(behind[base + first : base + self.end[layer]] > NEVER)
            paths = follow(graph.turns, np.array([exits + base, exits, exits * 0]))
            opened = [paths[:, :0]]
            while paths.size:
                opened.append(
                    self._unhidden(follow(graph.first_words, paths), base, len(opened) - 1)
                )
                paths = follow(graph.backoffs, paths)
            tail, node, score = np.hstack(opened)
            at, arc = meter.matches(graph.rests.tail, node)
            (offset, paid), slot = self._moves(layer), graph.rests.slot[arc]
            tail, score = tail[at], score[at] + graph.rests.score[arc]
            head, reached = graph.rests.head[arc] + offset[slot], behind[tail] + score + paid[slot]
            kept = reached + ahead.take(head, mode="clip") >= floor
            tail, head, slot, score = tail[kept], head[kept], slot[kept], score[kept]
            np.maximum.at(behind, head, reached[kept])
            ending = self.successor[layer, slot] == last
            score, head = score + ending * ahead[head], np.where(ending, len(ahead), head)
            found.append((slot * 0 + covered[layer], tail, head, slot, score))
            meter.allow((size := size + len(tail)) + len(ahead) / 8)
        covered, tail, head, slot, score = np.hstack(found)
        cells = np.append(np.flatnonzero(behind > NEVER), len(ahead))
        tail, head = cells.searchsorted([tail, head])
        return Lattice(covered, tail, head, slot, score, len(cells))

    def _unhidden(self, paths: np.ndarray, base: int, backoffs: int) -> np.ndarray:
        """Drops the paths that backed off from a context which has their word."""
        graph, lm = self.graph, self.graph.lm
        context, word = graph.context[paths[0] - base], graph.word[paths[1]]
        exact = np.ones(len(word), bool)
        for _ in range(backoffs):
            exact &= (word < lm.words) & (lm.child(context, word) < 0)
            context = lm.context[lm.suffix[context]]
        return paths[:, exact]
