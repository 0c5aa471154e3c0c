"""An exported file, read by a solver that knows nothing else, has the sentence's optimum."""

import re
import subprocess

import pulp
import pytest
from ortools.linear_solver.python import model_builder

from exactmt import InputError, Limits, export_ilp
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from tests.brute_force import RULES, random_case


def cbc_optimum(path):
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, path.name, "-solve", "-solution", "solution"]
    subprocess.run(command, cwd=path.parent, check=True, capture_output=True)
    verdict = (path.parent / "solution").read_text().split()
    assert verdict[0] == "Optimal"
    return float(verdict[4])


def scip_optimum(path):
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    assert model.import_from_mps_file(str(path))
    assert solver.solve(model) == model_builder.SolveStatus.OPTIMAL
    return solver.objective_value


@pytest.mark.parametrize("rule", ["free", *RULES[1:], "distortion:9"])
@pytest.mark.parametrize("presolve", [True, False])
def test_the_optimum_survives_the_file(tmp_path, rule, presolve):
    for seed in range(12 if rule == "free" else 4):
        case = random_case(f"export{rule}{seed}", rule, longest=4)
        if not (derivations := case.derivations()):
            continue
        lp, mps = tmp_path / "sentence.lp", tmp_path / "sentence.mps"
        for path in lp, mps:
            export_ilp(case.model, case.source, path, case.space, presolve=presolve)
        found = [cbc_optimum(lp), -cbc_optimum(mps), -scip_optimum(mps)]
        assert found == pytest.approx([derivations[0][0]] * 3, abs=1e-4)


def test_no_free_standing_loop_fits_the_file(tmp_path):
    bigrams = [("<s>", "x"), ("x", "</s>"), ("y", "z"), ("z", "y")]
    ngrams = {(word,): (-5.0, 0.0) for word in ["x", "y", "z", "</s>"]}
    lm = LanguageModel.from_ngrams(ngrams | dict.fromkeys(bigrams, (-0.5, 0.0)), 2)
    model = Model.from_entries([("a", "x", 0), ("b", "y", 0), ("c", "z", 0)], lm)
    export_ilp(model, "a b c", tmp_path / "loop.lp", presolve=False)
    assert cbc_optimum(tmp_path / "loop.lp") == -11


def test_words_reach_the_file_only_as_escaped_comments(tmp_path):
    model = Model.from_entries([], LanguageModel.from_ngrams({("<unk>",): (-1, 0)}, 1))
    export_ilp(model, "End >= é\u2028Bounds " + "x" * 999, tmp_path / "odd.lp")
    assert cbc_optimum(tmp_path / "odd.lp") == -5
    lines = (tmp_path / "odd.lp").read_bytes().decode().splitlines()
    assert all(line.isascii() or line.startswith("\\ ") for line in lines)
    assert max(len(line.encode()) for line in lines) <= 255


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_comments_name_each_variables_context_and_phrase(tmp_path, suffix):
    ngrams = {(word,): (-2.0, -0.5) for word in ["café", "black", "</s>"]}
    lm = LanguageModel.from_ngrams(ngrams | {("black", "café"): (-0.1, 0.0)}, 2)
    model = Model.from_entries([("café", "café", -0.2), ("noir", "black", -0.3)], lm)
    export_ilp(model, "café noir", path := tmp_path / f"tiny{suffix}", presolve=False)
    text = path.read_text(encoding="utf-8")
    [name] = re.findall(r'(x_\w+): after "black", translate words 0-0 "café" as "café"', text)
    gain = re.search(rf"- ([\d.]+) {name}\b|{name} cost ([\d.]+)", text)
    assert float(gain[1] or gain[2]) == pytest.approx(0.2 + 0.1 + 0.5)
    assert set(re.findall(r"x_\d\w+", text)) == set(re.findall(r"(x_\d\w+): ", text))


def test_a_limit_writes_no_file(tmp_path):
    case = random_case(1)
    with pytest.raises(InputError, match="no ILP was written"):
        export_ilp(case.model, case.source, tmp_path / "late.lp", limits=Limits(1e-9))
    assert not list(tmp_path.iterdir())
