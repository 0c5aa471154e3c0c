"""Exit statuses."""

DONE = 0
SEARCH_ERROR = 1
NOT_VERIFIED = 1
UNUSABLE = 2
"""Bad arguments or input, or a fault that ended the run, such as a full disk."""
INCOMPLETE = 3
"""Finished, but a sentence is unproven, infeasible or without a score."""
BUG = 70

# 128 plus the signal's number, as a shell reports a program that the signal ended.
INTERRUPTED = 130
CLOSED_PIPE = 141
