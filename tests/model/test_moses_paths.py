"""A model's files are found where people leave them, and a guess is never silent."""

import logging
import os

import pytest

from exactmt.model.loading import load_moses
from exactmt.model.moses.ini import read_moses_ini
from exactmt.model.moses.tuned_ini import write_tuned_ini
from tests.support.samples import ARPA, MOSES_INI, MOSES_TABLE, edited, refusal, save, save_moses

FOREIGN = "/home/someone/work/train/model/pt.gz"
OTHER_TABLE = "le ||| it ||| 1 1\n"


@pytest.fixture
def root(tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    folder = tmp_path / "a" / "b" / "c"
    (folder / "work" / "mert").mkdir(parents=True)
    monkeypatch.chdir(folder)
    return folder


def lay_out(root, path, files, *replacements):
    """An ini in work/mert whose table is `path`; `files` are tables, or map names to contents."""
    for name in files:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        save(root, files[name] if isinstance(files, dict) else MOSES_TABLE, name)
    save(root, ARPA, "work/mert/lm")
    text = edited(MOSES_INI, ("path=table", f"path={path}"), *replacements)
    return save(root, text, "work/mert/moses.ini")


@pytest.mark.parametrize(
    ("path", "file", "level"),
    [
        ("pt", "work/mert/pt", None),
        ("pt", "work/mert/pt.gz", None),
        ("pt.gz", "work/mert/pt", "INFO"),
        ("model/pt", "model/pt", "INFO"),
        (FOREIGN, "work/mert/pt.gz", "WARNING"),
        (FOREIGN, "work/train/model/pt.gz", "WARNING"),
        (FOREIGN, "model/pt.xz", "WARNING"),
        (FOREIGN, "work/pt.gz", "WARNING"),
        (FOREIGN, "work/mert/tables/pt.gz", "WARNING"),
        (FOREIGN, "work/tables/pt.gz", "WARNING"),
        ("C:\\My Models\\model\\pt", "work/model/pt", "WARNING"),
    ],
)
def test_a_file_is_found_and_named_unless_the_ini_names_it(root, caplog, path, file, level):
    assert read_moses_ini(lay_out(root, path, [file])).table.samefile(root / file)
    assert [record.levelname for record in caplog.records] == [level] * bool(level)
    assert (str(root / file) in caplog.text) == bool(level)


@pytest.mark.parametrize(
    ("path", "first", "second"),
    [
        ("pt", "work/mert/pt", "pt"),
        (FOREIGN, "work/mert/pt.gz", "work/train/model/pt.gz"),
        (FOREIGN, "work/train/model/pt.gz", "work/model/pt.gz"),
    ],
)
def test_a_second_candidate_is_named_if_it_differs(root, caplog, path, first, second):
    read_moses_ini(lay_out(root, path, [first, second]))
    assert "could also be" not in caplog.text
    ini = lay_out(root, path, {second: OTHER_TABLE})
    assert read_moses_ini(ini).table.samefile(root / first)
    assert "could also be" in caplog.text


def test_equally_likely_files_and_those_of_another_system_are_not_taken(root):
    ini = lay_out(root, FOREIGN, {"work/de/pt.gz": MOSES_TABLE, "work/fr/pt.gz": OTHER_TABLE})
    assert "which differ" in refusal(read_moses_ini, ini).problem
    lay_out(root, FOREIGN, ["work/de/moses.ini", "work/fr/moses.ini"])
    assert "give it with -t" in refusal(read_moses_ini, ini).problem


@pytest.mark.parametrize(
    ("kind", "path"),
    [
        ("PhraseDictionaryCompact", "pt.minphr"),
        ("PhraseDictionaryCompact", "/gone/pt"),
        ("PhraseDictionaryBinary", "pt"),
        ("ProbingPT", "pt.probing"),
    ],
)
def test_the_text_form_of_a_binary_table_is_taken(root, caplog, kind, path):
    binaries = {"work/mert/pt.minphr": b"\0", "work/mert/pt.probing/cache": b"\0"}
    ini = lay_out(root, path, binaries, ("PhraseDictionaryMemory", kind))
    assert "as 'pt" in refusal(read_moses_ini, ini).problem
    save(root, MOSES_TABLE, "work/mert/pt.gz")
    assert read_moses_ini(ini).table.name == "pt.gz"
    assert "is binary; taking" in caplog.text


@pytest.mark.parametrize("text", ["rows.gz", "rows.wbe-msd-backward-fe.gz"])
def test_so_is_that_of_a_binary_reordering_table(root, caplog, text):
    feature = "LexicalReordering name=R type=wbe-msd-backward-fe-allff path=rows\nKENLM"
    replacements = [("KENLM", feature), ("LM0= 0.5", "LM0= 0.5\nR= 1 1 1")]
    ini = lay_out(root, "pt", ["work/mert/pt", "work/mert/rows.minlexr"], *replacements)
    assert "binary reordering tables" in refusal(read_moses_ini, ini).problem
    save(root, "", f"work/mert/{text}")
    assert read_moses_ini(ini).reorderings[0].path.name == text
    assert "is binary; taking" in caplog.text


def binarised(root, folder, text_folder):
    """The layout of Moses's tutorial, with an ini in work/mert that names `folder`."""
    feature = f"LexicalReordering name=R type=wbe-msd-backward-fe-allff path={folder}/rows\nKENLM"
    files = [f"work/binarised/{name}" for name in ["pt.minphr", "rows.minlexr"]]
    files += [f"{text_folder}/{name}" for name in ["moses.ini", "pt.gz"]]
    files += [f"{text_folder}/rows.wbe-msd-backward-fe.gz"]
    replacements = ("KENLM", feature), ("LM0= 0.5", "LM0= 0.5\nR= 1 1 1"), ("Memory", "Compact")
    return lay_out(root, f"{folder}/pt.minphr", files, *replacements)


@pytest.mark.parametrize("folder", ["/home/someone/work/binarised", "../binarised"])
def test_the_text_of_binarised_tables_is_found_where_training_left_it(root, caplog, folder):
    ini = binarised(root, folder, "work/train/model")
    write_tuned_ini(ini, {}, root.parent / "tuned.ini")
    for config in map(read_moses_ini, [ini, root.parent / "tuned.ini"]):
        assert config.table.parent.samefile("work/train/model")
        assert config.reorderings[0].path.parent.samefile("work/train/model")
    assert "is binary; taking" in caplog.text
    tuned = (root.parent / "tuned.ini").read_text()
    assert tuned.count("/binarised/") == (2 if folder == "../binarised" else 0)


def test_a_reordering_table_is_sought_beside_a_given_phrase_table(root):
    ini = binarised(root, "/gone", "far/away")
    assert "is binary" in refusal(read_moses_ini, ini).problem
    write_tuned_ini(ini, {}, ini.with_name("tuned"), table="far/away/pt.gz")
    for each in read_moses_ini(ini, table="far/away/pt.gz"), read_moses_ini(ini.with_name("tuned")):
        assert each.reorderings[0].path.parent.samefile("far/away")


def test_given_files_replace_those_of_the_ini_and_of_its_tuned_copy(root):
    expected = load_moses(save_moses(root)).fingerprint
    ini = lay_out(root, "/gone/x", [], ("Memory", "Compact"), ("path=lm", "path=/gone/y"))
    assert load_moses(ini, table="table", lm="lm").fingerprint == expected
    write_tuned_ini(ini, {}, ini.with_name("tuned"), table="table", lm="lm")
    assert load_moses(ini.with_name("tuned")).fingerprint == expected
    assert "Compact" not in ini.with_name("tuned").read_text()


def test_an_ini_without_a_language_model_takes_none(root):
    ini = save_moses(root, ("KENLM", "#"), ("LM0=", "#"))
    assert "no language model" in refusal(load_moses, ini, lm="lm").problem


@pytest.mark.parametrize("path", [FOREIGN, "work/train/model/pt.gz"])
def test_a_tuned_ini_elsewhere_names_the_files_that_were_found(root, tmp_path, caplog, path):
    write_tuned_ini(lay_out(root, path, ["work/train/model/pt.gz"]), {}, tmp_path / "tuned.ini")
    assert read_moses_ini(tmp_path / "tuned.ini").table.samefile("work/train/model/pt.gz")
    assert not caplog.messages


def test_a_tuned_ini_may_go_to_another_windows_drive(root, monkeypatch):
    def relpath(*_):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", relpath)
        write_tuned_ini(lay_out(root, "pt", ["work/mert/pt"]), {}, "tuned.ini")
    assert read_moses_ini("tuned.ini").table.samefile("work/mert/pt")
