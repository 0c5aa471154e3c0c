"""The choice of candidates that the references favour: how much any reranker could gain."""

from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.sparse import Ints
from exactmt.rerank.statistics import bleu_of_choice, corpus_bleu, sentence_bleu


def oracle_choice(nbest: NBestList, statistics: Ints, model_choice: Ints) -> Ints:
    """Candidates whose corpus BLEU no change of one sentence improves, and none below the model's.

    Corpus BLEU does not split over sentences, so this local optimum is a lower bound on the best.
    """
    starts = [model_choice, nbest.best(sentence_bleu(statistics))]
    peaks = [_climb(nbest, statistics, start.copy()) for start in starts]
    return max(peaks, key=lambda chosen: bleu_of_choice(statistics, chosen))


def _climb(nbest: NBestList, statistics: Ints, chosen: Ints) -> Ints:
    total = statistics[chosen].sum(axis=0)
    improved = True
    while improved:
        improved = False
        for number, sentence in enumerate(nbest.sentences()):
            totals = total - statistics[chosen[number]] + statistics[sentence]
            bleu = corpus_bleu(totals)
            best = bleu.argmax()
            if bleu[best] > bleu[chosen[number] - sentence.start] + 1e-12:
                chosen[number], total, improved = sentence.start + best, totals[best], True
    return chosen
