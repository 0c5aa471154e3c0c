"""Model-written files that are small enough to check by eye, and random language models."""

import bz2
import codecs
import gzip
import itertools
import lzma
import unicodedata

import pytest

from exactmt.errors import InputError

ARPA = """\\data\\
ngram 1=5
ngram 2=3
ngram 3=1

\\1-grams:
-2\t<unk>
-99\t<s>\t-0.5
-1\t</s>
-0.75\tthe\t-0.25
-1.5\tcafé\t-0.125

\\2-grams:
-0.5\t<s> the\t-0.0625
-0.25\tthe café
-0.375\tcafé </s>

\\3-grams:
-0.125\t<s> the café

\\end\\
"""

TABLE = """le ||| the ||| -0.25
café ||| coffee ||| -0.5
le ||| it ||| -1
café ||| café ||| -0.5
le café ||| the café ||| -0.125
"""

MOSES_TABLE = """le ||| the ||| 0.5 0.25 ||| 0-0 ||| 4 2 1 ||| |||
café ||| coffee ||| 0.6 0.6 ||| 0-0 ||| 4 2 1 ||| |||
café ||| café ||| 0.5 0.5 ||| 0-0 ||| 4 2 1 ||| |||
le café ||| the café ||| 1 0 ||| 0-0 1-1 ||| 4 2 1 ||| |||
"""

MOSES_INI = """[input-factors]
0

[mapping]
0 T 0

[distortion-limit]
4

[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
PhraseDictionaryMemory name=TM0 num-features=2 path=table table-limit=20
Distortion
KENLM name=LM0 factor=0 path=lm order=3

[weight]
UnknownWordPenalty0= 1
WordPenalty0= -1
PhrasePenalty0= 0.25
TM0= 0.2 0.3
Distortion0= 0.125
LM0= 0.5
"""

FORMS = {
    "utf-8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16-le": lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16-le without bom": lambda text: text.encode("utf-16-le"),
    "utf-16-be without bom": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: text.encode("latin-1"),
    "nfd": lambda text: unicodedata.normalize("NFD", text).encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "crlf twice converted": lambda text: text.replace("\n", "\r\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.removesuffix("\n").encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "gzip of utf-16 with crlf": lambda text: gzip.compress(
        text.replace("\n", "\r\n").encode("utf-16")
    ),
}
"""Ways to save a text that must not change what is read."""


def edited(text, *replacements):
    """The text with each `(old, new)` applied. An `old` that is absent fails the test."""
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text


def save(folder, content, name="a file"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def save_moses(folder, *replacements, table=MOSES_TABLE, lm=ARPA):
    save(folder, table, "table")
    save(folder, lm, "lm")
    return save(folder, edited(MOSES_INI, *replacements), "moses.ini")


def refusal(function, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return caught.value


def random_ngrams(random, order, words="abc"):
    """N-grams with omitted contexts, positive and absent back-offs, and <unk> inside them."""
    vocabulary = ["<unk>", "<s>", "</s>", *words]
    ngrams = [(word,) for word in vocabulary]
    for length in range(2, order + 1):
        ngrams += random.sample(list(itertools.product(vocabulary, repeat=length)), 8 * length)
    return {
        ngram: (random.uniform(-3, 0), random.choice([0.0, random.uniform(-1.5, 0.5)]))
        for ngram in ngrams
    }


def to_arpa(ngrams, order):
    sections = [[gram for gram in ngrams if len(gram) == n] for n in range(1, order + 1)]
    lines = ["\\data\\", *(f"ngram {n}={len(part)}" for n, part in enumerate(sections, 1))]
    for n, part in enumerate(sections, 1):
        lines.append(f"\\{n}-grams:")
        lines += [f"{ngrams[gram][0]}\t{' '.join(gram)}\t{ngrams[gram][1]}" for gram in part]
    return "\n".join([*lines, "\\end\\", ""])


def textbook_scores(ngrams, order, words, start=0):
    """Each word's log probability from `start` on, by the recursive definition of back-off."""

    def conditional(ngram):
        if ngram in ngrams:
            return ngrams[ngram][0]
        return ngrams.get(ngram[:-1], (0, 0))[1] + conditional(ngram[1:])

    known = tuple(word if (word,) in ngrams else "<unk>" for word in words)
    return [conditional(known[max(0, i + 1 - order) : i + 1]) for i in range(start, len(known))]
