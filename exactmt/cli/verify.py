"""`exactmt verify`."""

import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from exactmt.cli import status
from exactmt.cli.job import Job, model_command
from exactmt.cli.options import argument
from exactmt.log import log
from exactmt.report.console import print_line, printable, say
from exactmt.report.formats.json_output import print_json
from exactmt.text.lines import count, quote, tokenize

if TYPE_CHECKING:
    from exactmt.run.certificates.claim_file import Claims
    from exactmt.run.certificates.claims import Verdict

_SPACE_FLAGS = {"reordering": "--reordering", "k": "-k", "unknown": "--unknown"}


@model_command
def verify(
    job: Job,
    file: Annotated[Path, argument("FILE", "What solve --certificate wrote; - is stdin.")],
) -> None:
    """Check the proofs in a certificate file, independently of the search that made them."""
    from exactmt.run.certificates.claim_file import open_claims

    started, job = time.monotonic(), job.chosen_only()
    if job.options.input is not None:
        job.reserve_stdin("the certificates", file)
    with open_claims(file, job.options.limits().gigabytes) as claims:
        objections, unclaimed = _match_input(job, claims, file)
        verdicts = _check(job, claims, objections)
    _report(job, verdicts, unclaimed, time.monotonic() - started)
    if not all(verdicts.values()):
        raise typer.Exit(status.NOT_VERIFIED)


def _check(job: Job, claims: "Claims", objections: dict[int, str]) -> "dict[int, Verdict]":
    from exactmt.run.certificates.claims import Verdict, verify_text

    if objection := _compare_signatures(claims.signature, job.signature):
        objections = dict.fromkeys(job.numbers, objection) | objections
    numbers, verdicts = sorted({*job.numbers, *objections}), {}
    with job.runner() as runner:
        check = partial(verify_text, space=job.space, limits=job.limits)
        unopposed = claims.only(number for number in numbers if number not in objections)
        checked = runner.map(check, unopposed, "Verifying")
        for number in numbers:
            refused = number in objections
            verdict = Verdict(False, objections[number]) if refused else next(checked)
            verdicts[number] = verdict
            if not job.json:
                outcome = "holds" if verdict else f"refused\t{printable(str(verdict.reason))}"
                print_line(f"{number}\t{outcome}")
    return verdicts


def _match_input(job: Job, claims: "Claims", file: Path) -> tuple[dict[int, str], int]:
    """Narrows the job to the claims about its input.

    Returns the objections to the others, and how many of the input's sentences have no claim.
    """
    options, sources, claimed = job.options, claims.sources, claims.places.keys()
    names_model = options.moses_ini or (options.table and options.lm)
    if names_model and options.input is None and options.data is None:
        log.warning("no input was given, so the source sentences are the file's own; add -i FILE")
        job.input, lines, last = file, sources, max(claimed)
    else:
        lines, last = dict(enumerate(job.all_sources, 1)), len(job.all_sources)
    chosen, unclaimed = sorted(claimed), len(lines.keys() - claimed)
    if options.sentence or options.first:
        chosen = options.numbers(last)
    elif unclaimed:
        log.warning("the file has no claim for %s of the input", count(unclaimed, "sentence"))
    objections = {}
    for number in chosen:
        if number not in sources:
            objections[number] = "the file has no claim with a source for this sentence"
        elif number not in lines:
            objections[number] = f"the input has only {count(last, 'sentence')}"
        elif tokenize(sources[number]) != tokenize(lines[number]):
            objections[number] = (
                f"the claim is about {quote(sources[number])}, not the input's line"
            )
    job.numbers = [number for number in chosen if number not in objections]
    job.sources = [lines[number] for number in job.numbers]
    return objections, unclaimed


def _compare_signatures(theirs: str | None, ours: str) -> str | None:
    """A script for another search space would use up the limits before it failed."""
    made, given = (
        dict(part.partition(":")[::2] for part in text.split("|"))
        for text in (theirs or ours, ours)
    )
    if made.get("flags") != given.get("flags"):
        made_with, checked_with = (quote(each.get("flags", ""), 100) for each in (made, given))
        return (
            f"the file was made with the Moses flags {made_with}, and is checked with "
            f"{checked_with}; give verify the --moses-flags that solve had"
        )
    if made.get("model", given["model"]) != given["model"]:
        log.warning("the file was made with other model files or weights than those given")
    for name, flag in _SPACE_FLAGS.items():
        if made.get(name, given[name]) != given[name]:
            return (
                f"the file was made with {flag} {quote(made[name])}, and is checked with "
                f"{quote(given[name])}; give verify the options that solve had"
            )
    return None


def _report(job: Job, verdicts: "dict[int, Verdict]", unclaimed: int, seconds: float) -> None:
    from exactmt.verify.claim import CLAIM_TOLERANCE

    held = sum(map(bool, verdicts.values()))
    if job.json:
        sentences = [
            {"sentence": number, "holds": verdict.holds, "reason": verdict.reason}
            for number, verdict in verdicts.items()
        ]
        totals = {"held": held, "refused": len(verdicts) - held, "unclaimed": unclaimed}
        terms = {"signature": job.signature, "tolerance": CLAIM_TOLERANCE}
        print_json({**terms, **totals, "sentences": sentences})
    if not job.quiet:
        text = f"{held:,} of {count(len(verdicts), 'claim')} verified in {seconds:.1f} s"
        if held == len(verdicts):
            say(f"{text}: no derivation scores {CLAIM_TOLERANCE:f} more.", "green")
        else:
            say(f"{text}; {len(verdicts) - held:,} refused.", "red")
        say(f"Signature: {job.signature}", "dim")
