"""`exactmt export`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from exactmt.cli.job import Job, model_command
from exactmt.cli.options import Presolve, is_on, option
from exactmt.cli.output_file import FileKind, check_output_path
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.report.formats.json_output import print_json
from exactmt.text.lines import count


@model_command
def export(
    job: Job,
    output: Annotated[Path, option("-o --output FILE", "The file to write: .lp or .mps.")],
    presolve: Presolve = "on",
) -> None:
    """Write one sentence's integer linear program for any MIP solver."""
    from exactmt.run import sentence_jobs
    from exactmt.text.files import write_atomically

    presolved = is_on("--presolve", presolve)
    suffix = output.suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError("the name must end in .lp or .mps, which chooses the format", output)
    check_output_path("-o", output, FileKind("ILP file"), job)
    job = job.chosen_only()
    if len(job.numbers) != 1:
        raise InputError("export writes one sentence's program; choose it with --sentence N")
    program = partial(
        sentence_jobs.export, suffix=suffix, space=job.space, presolve=presolved, limits=job.limits
    )
    with job.runner() as runner:
        [(contents, proof)] = runner.map(program, job.sources, "Exporting", kernels=["lattice"])
    write_atomically(output, contents)
    size = f"{count(proof.variables, 'variable')} and {count(proof.constraints, 'constraint')}"
    log.info("Wrote sentence %d to %s: %s.", job.numbers[0], output, size)
    if suffix == ".mps":
        log.info("MPS files minimise, so its optimum is minus the sentence's score.")
    if job.json:
        sizes = {name: getattr(proof, name) for name in ("variables", "constraints", "floor")}
        sentence = {"sentence": job.numbers[0], "source": job.sources[0]}
        print_json({"signature": job.signature, **sentence, "file": str(output), **sizes})
