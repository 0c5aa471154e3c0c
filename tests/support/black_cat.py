"""A model small enough to check by eye.

Each word and the sentence's end cost 2, but only 0.5 in the bigrams of "the black cat".

    le chat noir        LM     table   score   needs
    the black cat      -2.0    -0.5    -2.5    -k 2, swap
    the black tomcat   -5.0    -0.3    -5.3    -k 1, swap
    the tomcat black   -6.5    -0.3    -6.8    -k 1, monotone
    the cat black      -6.5    -0.5    -7.0    -k 2, monotone
    black cat the      -6.5    -0.5    -7.0    -k 2, free
"""

from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model

SOURCE = "le chat noir"
BEST = "the black cat"
MIXED = [BEST, "the cat black", "the black dog", ""]
ENTRIES = [
    ("le", "the", 0.0),
    ("chat", "tomcat", -0.1),
    ("chat", "cat", -0.3),
    ("noir", "black", -0.2),
    ("chien", "dog", 0.0),
]
WORDS = ["<s>", "</s>", "<unk>", "the", "tomcat", "cat", "black", "dog"]
BIGRAMS = [("<s>", "the"), ("the", "black"), ("black", "cat"), ("cat", "</s>")]
# "x y" has two derivations of -0.4, which add up to more than the single -0.3 of "z w".
TWO_WAYS = [("a", "x", -0.2), ("b", "y", -0.2), ("a b", "x y", -0.4), ("a b", "z w", -0.3)]


def model(*more_entries):
    ngrams = {(word,): (-2.0, 0.0) for word in WORDS} | dict.fromkeys(BIGRAMS, (-0.5, 0.0))
    return Model.from_entries([*ENTRIES, *more_entries], LanguageModel.from_ngrams(ngrams, 2))


def write_folder(folder, sources):
    """The same model as files."""
    folder.mkdir(exist_ok=True)
    arpa = ["\\data\\", f"ngram 1={len(WORDS)}", f"ngram 2={len(BIGRAMS)}", "", "\\1-grams:"]
    arpa += [f"-2\t{word}\t0" for word in WORDS] + ["", "\\2-grams:"]
    arpa += [f"-0.5\t{first} {second}" for first, second in BIGRAMS] + ["", "\\end\\"]
    table = [f"{source} ||| {target} ||| {score}" for source, target, score in ENTRIES]
    for name, lines in (("lm", arpa), ("tm", table), ("input", sources)):
        write_lines(folder / name, lines)
    return folder


def write_graded_files(folder):
    """The model in `data`, four copies of the source, and two decoders' files for them."""
    write_folder(folder / "data", [SOURCE] * 4)
    write_lines(folder / "mixed.out", MIXED)
    write_lines(folder / "best.out", [BEST] * 4)


def write_lines(path, lines):
    path.write_text("".join(f"{line}\n" for line in lines), "utf-8")
    return path
