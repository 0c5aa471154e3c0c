"""N-best lists: reranking, tuning and BLEU."""
