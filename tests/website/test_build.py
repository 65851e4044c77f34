"""What the builder refuses, before it has touched anything."""

import shutil

import pytest

pytestmark = pytest.mark.slow


def test_a_folder_of_other_files_and_a_missing_pyodide_are_refused(build, tmp_path):
    (tmp_path / "thesis.tex").write_text("mine", "utf-8")
    assert "holds other files" in build(tmp_path).stderr
    assert "--book-only" in build(tmp_path / "new", "--pyodide", tmp_path).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_data_that_would_be_unused_or_deleted_are_refused(build, teachers_data, tmp_path):
    assert "Leave out" in build(tmp_path, "--book-only", "--data", teachers_data).stderr
    (tmp_path / ".mortkit-site").touch()
    inside = shutil.copytree(teachers_data / "DNK", tmp_path / "data" / "DNK")
    refusal = build(tmp_path, "--pyodide", tmp_path, "--data", inside.parent).stderr
    assert "would be deleted" in refusal
    assert len(list(inside.iterdir())) == 2
