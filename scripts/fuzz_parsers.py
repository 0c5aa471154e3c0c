"""Fuzzes one of exactmt's parsers with Atheris.

    pip install '.[fuzz]'
    python scripts/fuzz_parsers.py arpa -max_total_time=20

A parser may refuse its input with InputError. Any other exception, any Python warning and any
result that breaks what the search relies on is a finding, which libFuzzer saves as crash-<hash>.
To replay one, give its path after the parser's name.
"""

import argparse
import bz2
import contextlib
import gzip
import logging
import lzma
import math
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import atheris
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

with atheris.instrument_imports(include=["exactmt"]):
    from exactmt.corpus.outputs.decoder_output import read_decoder_output
    from exactmt.corpus.references import read_reference_file
    from exactmt.corpus.sources import read_source
    from exactmt.corpus.translations import read_with_references
    from exactmt.errors import InputError
    from exactmt.model.lm.arpa import read_arpa
    from exactmt.model.loading import load_model, load_moses
    from exactmt.model.model import Model
    from exactmt.model.moses.ini import read_moses_ini
    from exactmt.model.moses.tuned_ini import write_tuned_ini
    from exactmt.model.weights import read_weights, write_weights
    from exactmt.rerank.lists.nbest_file import read_nbest
    from exactmt.settings import SearchSpace
    from exactmt.text.lines import read_lines, tokenize
    from exactmt.text.numerals import parse_number
    from exactmt.text.tokens import Tokens

SENTENCES = ["le thé", "thé"]
ARPA = (
    "\\data\\\nngram 1=4\nngram 2=1\nngram 3=1\n\n\\1-grams:\n-2\t<unk>\n-inf\t<s>\t-0.5\n"
    "-1\t</s>\n-1e-1\ttea\t0.2\n\n\\2-grams:\n-1\t<s> tea\n\\3-grams:\n-1 tea tea </s>\n\\end\\\n"
)
TABLE = "le ||| the ||| -0.25\nthé ||| tea ||| -1e-2 ||| 0-0\n\nle thé ||| ||| -3\n"
MOSES_TABLE = "le ||| the ||| 0.5 1 ||| 0-0 ||| |||\nthé ||| tea ||| 0 2e-7 ||| 0-0 ||| |||\n"
MOSES_INI = (
    "[distortion-limit]\n6\n[mapping]\n0 T 0\n[feature]\nUnknownWordPenalty\nDistortion name=D\n"
    "PhraseDictionaryMemory name=T num-features=2 path=moses-table table-limit=2\n"
    "SRILM path=lm order=2 # comment\n[weight]\nT= 1 -2\nD= 0\nSRILM0= 0.5\n"
)
NBEST = "0 ||| the tea ||| LM0= -1 TM0= -2 -3 ||| -4\n1 ||| tea ||| LM0= -1 TM0= 0 1 ||| -1\n"
OLD_NBEST = "7 ||| tea ||| lm: -1 tm: -2 -3 p(e|f)=1 ||| -4\n"
OUTPUTS = [
    "Decoding...\nthe |0-0| tea |1-1|\ntea ||| -1.5\n",
    '{"format": 1, "sentences": [{"sentence": 1, "source": "le thé", "translation": "the tea"}]}',
]
FORMS = [
    "0 <s> the tea </s> (-1.5)\n1 <s> tea </s> (-2.25)\n",
    "id\tref1\tref2\n7\tthe tea\ta tea\n8\tgreen tea\ttea too\n",
    '1,"the tea",-1.5\n2,tea,-2\n3,"a ""tea""",-3\n',
    "Source: le thé\nOutput: the tea 0-0 1-1\nSource: thé\nOutput: tea 0-0\n",
    "['the|D', 'tea|N']\n['tea|N']\n",
    "le thé ||| the tea ||| lm=-1\nthé ||| tea ||| lm=-2\n",
]


def check_text(path: Path) -> None:
    assert not any("\n" in line or "\0" in line for line in read_lines(path, "input"))
    read_source(path)


def check_sentences(path: Path) -> None:
    with contextlib.suppress(InputError):
        sets = read_reference_file(path).sets
        assert len(set(map(len, sets))) == 1
        assert all(line == " ".join(tokenize(line)) for lines in sets for line in lines)
    with contextlib.suppress(InputError):
        Path("ref").write_text("the tea\ntea\n", encoding="utf-8")
        read_with_references([str(path)], ["ref"], first=None, raw=False)
    # Only a header line may go: any other would shift the sentences.
    assert len(read_source(path)) - len(read_lines(path, "input")) in (0, -1)


def check_numbers(path: Path) -> None:
    tokens, _ = Tokens.split("\n".join(read_lines(path, "input")).encode())
    expected = [parse_number(token) for token in tokens.strings()]
    assert np.array_equal(tokens.numbers(), expected, equal_nan=True)


def check_arpa(path: Path) -> None:
    lm = read_arpa(path)
    words, nodes = len(lm.vocabulary), len(lm.word)
    assert len(lm.ids) == words and lm.word[1 : words + 1].tolist() == list(range(words))
    assert lm.first_child[0] == 1 and lm.first_child[-1] == nodes
    assert (np.diff(lm.first_child) >= 0).all() and lm.word.max() < words
    assert np.isfinite(lm.logprob[: words + 1]).all() and np.isfinite(lm.backoff).all()
    assert math.isfinite(lm.score([*lm.vocabulary, "unheard"]))


def check_model(model: Model) -> None:
    options = model.options(SENTENCES[0].split(), SearchSpace())
    assert all(math.isfinite(option.score) and all(option.target) for option in options)
    values = model.feature_values(tuple(options))
    assert all(len(values[name]) == len(model.weights[name]) for name in model.weights)


def check_table(path: Path) -> None:
    check_model(load_model(path, "lm", sentences=SENTENCES))


def check_moses_table(path: Path) -> None:
    Path("fuzzed.ini").write_text(MOSES_INI.replace("moses-table", path.name), encoding="utf-8")
    check_model(load_moses("fuzzed.ini"))


def check_moses_ini(path: Path) -> None:
    config = read_moses_ini(path)
    # A mutated path may name any file at all, so only this folder's own are opened.
    if {config.table, *(lm.path for lm in config.lms)} <= {Path("moses-table"), Path("lm")}:
        check_model(load_moses(path))
    write_tuned_ini(path, {}, "tuned.ini")
    with no_refusal():
        assert read_moses_ini("tuned.ini") == config


def check_weights(path: Path) -> None:
    weights = read_weights(path)
    write_weights("written", weights)
    with no_refusal():
        assert read_weights("written") == weights


def check_nbest(path: Path) -> None:
    assert np.isfinite(read_nbest(path).values).all()


def check_output(path: Path) -> None:
    assert len(read_decoder_output(path, SENTENCES, [1, 2], load_model("table", "lm"))) == 2


@contextlib.contextmanager
def no_refusal() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise AssertionError("exactmt refuses a file that it wrote") from error


def saved_forms(text: str) -> list[bytes]:
    packers: list[Callable[[bytes], bytes]] = [bytes, gzip.compress, bz2.compress, lzma.compress]
    encodings = ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
    return [pack(text.encode()) for pack in packers] + [text.encode(name) for name in encodings]


TARGETS: dict[str, tuple[Callable[[Path], None], list[bytes]]] = {
    "text": (check_text, saved_forms("le thé\r\n\nest prêt")),
    "sentences": (check_sentences, [text.encode() for text in [*FORMS, *OUTPUTS, NBEST]]),
    "numbers": (check_numbers, [b"-1.25 3e-7 +.5E+22 0.1234567890123456 -inf 1_0"]),
    "arpa": (check_arpa, [ARPA.encode()]),
    "table": (check_table, [TABLE.encode(), MOSES_TABLE.encode()]),
    "moses-table": (check_moses_table, [MOSES_TABLE.encode()]),
    "moses-ini": (check_moses_ini, [MOSES_INI.encode()]),
    "weights": (check_weights, [b"# exactmt weights, format 1\n[weight]\nLM=1 TM= 2 -3 # a\n"]),
    "nbest": (check_nbest, [NBEST.encode(), OLD_NBEST.encode()]),
    "output": (check_output, [text.encode() for text in [*FORMS, *OUTPUTS, NBEST]]),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parser", choices=TARGETS)
    parser.add_argument("rest", nargs=argparse.REMAINDER, help="libFuzzer options, or findings")
    arguments = parser.parse_args()
    check, seeds = TARGETS[arguments.parser]
    flags = [word for word in arguments.rest if word.startswith("-")]
    findings = [os.path.abspath(word) for word in arguments.rest if word not in flags]
    defaults = [f"-artifact_prefix={Path.cwd()}/", "-timeout=10", "-max_len=2000"]

    # libFuzzer ends the process itself, so this folder outlives the run.
    folder = Path(tempfile.mkdtemp(prefix="exactmt-fuzz-"))
    os.chdir(folder)
    os.environ["EXACTMT_CACHE"] = str(folder / "cache")
    for name, text in {"lm": ARPA, "table": TABLE, "moses-table": MOSES_TABLE}.items():
        Path(name).write_text(text, encoding="utf-8")
    Path("corpus").mkdir()
    for number, seed in enumerate(seeds):
        Path("corpus", f"seed{number}").write_bytes(seed)
    logging.disable()
    warnings.simplefilter("error")

    def run_once(data: bytes) -> None:
        (path := Path("fuzzed")).write_bytes(data)
        with contextlib.suppress(InputError):
            check(path)

    atheris.Setup([sys.argv[0], *defaults, *flags, *(findings or ["corpus"])], run_once)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
