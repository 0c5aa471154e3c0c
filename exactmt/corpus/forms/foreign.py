"""Names the files that are given in place of sentences, but are something else."""

import re
from collections.abc import Sequence

from exactmt.corpus.forms.marks import without_marks
from exactmt.errors import InputError

_OPENING = 2000
_SWAPPED = "are two arguments swapped?"
_MOSES_BEST = re.compile(r"BEST TRANSLATION: (.*?) ?(?:\[[01]+\].*)?$")
_MOSES_COVERAGE = re.compile(r"^BEST TRANSLATION: .*\[(?:[01]+\]|total=)")
_MOSES_LOG = (
    "the log that Moses writes on stderr; give what it writes on stdout, as in "
    "moses -f moses.ini < input > output"
)
_FORMATS = [
    (r"\\data\\\s*$", f"an ARPA language model, which goes with -l; {_SWAPPED}"),
    (r"\[(?:feature|ttable-file)\]\s*$", f"a moses.ini, which goes with -f; {_SWAPPED}"),
    (
        r"\[[A-Z]\w*\] \|\|\| .* \|\|\| .* \|\|\|",
        "a cdec or Joshua grammar; give a file of one sentence a line",
    ),
    (
        r"[HD]-[0-9]+(?:\t-?|\s+-)(?:[0-9]+\.[0-9]|inf)",
        "the output of fairseq; cut out the translations, as in grep ^H- FILE | sort -V | cut -f3",
    ),
    (
        r"(?i)\s*<(?:\?xml |(?:src|ref|tst)set[ >]|mteval>|doc(?:>| [^<>]*id=)|tmx |xliff )",
        "SGML or XML, as in the NIST and WMT test sets; cut out the sentences, as in "
        r"sed -n 's/.*<seg[^>]*>\(.*\)<\/seg>.*/\1/p' FILE, and tokenise them",
    ),
    (r"(?i)\s*<(?:!doctype html|html (?:lang|xmlns)=)", "a web page; download the raw file"),
    (
        r"1\t\S+\t\S+(?:\t[^\t]+){7}$",
        "a CoNLL file, with one word a line; give a file of one sentence a line",
    ),
]
_JSON = re.compile(r'\s*(?:\[\s*)?\{\s*"[^"]*"\s*:')
_JSON_FIX = "JSON that exactmt did not write; cut out the sentences, as in jq -r .translation FILE"


def refuse_foreign(lines: Sequence[tuple[int, str]], what: str, name: str) -> None:
    """Raises InputError if these numbered lines are in a format that is known and not read."""
    written = [(number, text[:_OPENING]) for number, text in lines[:_OPENING] if text.strip()]
    found = [(at, kind) for form, kind in _FORMATS for at, text in written if re.match(form, text)]
    if _is_json([text for _, text in written]):
        found.append((written[0][0], _JSON_FIX))
    if line := _moses_log_line(lines):
        found.append((line, _MOSES_LOG))
    if found:
        line, kind = found[0]
        raise InputError(f"the {what} looks like {kind} (if it is text, add --raw)", name, line)


def _is_json(texts: Sequence[str]) -> bool:
    """One line of JSON among others is a log line."""
    if len(texts) > 2 and texts[0].strip() in ("[", "{"):
        return texts[1].lstrip().startswith(('"', "{"))
    return sum(bool(_JSON.match(text)) for text in texts) > len(texts) / 2


def _moses_log_line(lines: Sequence[tuple[int, str]]) -> int | None:
    """With `2>&1` the translations have lines of their own too, and the log can be skipped."""
    best = [(at, match[1]) for at, text in lines if (match := _MOSES_BEST.match(text[:_OPENING]))]
    signs = ("Defined parameters (per moses.ini", "Translating: ", "Translating line ")
    logged = [at for at, text in lines if text.startswith(signs) or _MOSES_COVERAGE.search(text)]
    if not logged or not (best or any(text.startswith(signs[0]) for _, text in lines)):
        return None
    plain = {without_marks(text) for _, text in lines if text.strip()}
    if any(without_marks(text) in plain for _, text in best):
        return None
    return best[0][0] if best else logged[0] if len(logged) > 1 else None
