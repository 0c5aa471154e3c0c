"""The command line on a data folder that is small enough to solve by eye.

`le chat noir` is best as `the black cat`: four bigrams of -0.5 and table scores of -0.6.
`le chat` is `the cat` in two ways, with table scores of -0.3 and -0.5 beside -1.5 for the LM.
`Zoé` is unknown.
"""

from tests.support.tiny_model import BIGRAMS, ENTRIES, UNIGRAMS

SOURCES = ["le chat noir", "", "le chat", "le Zoé"]
OPTIMA = ["the black cat", "", "the cat", "the Zoé"]
SCORES = [-2.6, -2.0, -1.8, -4.6]


def write_task(folder):
    folder.mkdir(parents=True)
    arpa = [
        *("\\data\\", f"ngram 1={len(UNIGRAMS)}", f"ngram 2={len(BIGRAMS)}"),
        *("\\1-grams:", *(f"-2\t{word}" for word in UNIGRAMS)),
        *("\\2-grams:", *(f"-0.5\t{bigram}" for bigram in BIGRAMS)),
        "\\end\\",
    ]
    table = [" ||| ".join(map(str, entry)) for entry in ENTRIES]
    for name, lines in {"input": SOURCES, "tm": table, "lm": arpa}.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder
