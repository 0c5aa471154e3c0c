"""What a line carries beside its sentence: ids, scores, columns, quotes and marks."""
