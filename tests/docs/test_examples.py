"""Runs each page's examples, in order, in an empty folder.

A TOML block with a title is saved under that name, a shell block titled "run" is run, and so is
every Python block that does not follow `<!-- not run -->`.
"""

import json
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import sweep
from sweep._jobs.job import load_job

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r'(<!-- not run -->\n+)?^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def program(page):
    steps = []
    for is_skipped, language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "sh" and title == "run":
            commands = [[sys.executable, "-m", *shlex.split(line)] for line in text.splitlines()]
            steps += [f"__import__('subprocess').run({words!r}, check=True)" for words in commands]
        elif title:
            steps.append(f"open({title!r}, 'w', encoding='utf-8').write({text!r})")
        elif language == "python" and not is_skipped:
            steps.append(text)
    return "\n".join(steps)


@pytest.mark.parametrize("page", list(filter(program, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, processes, tmp_path):
    if "[program.cliquer]" in program(page) and not shutil.which("cliquer"):
        pytest.skip("Cliquer is not installed")
    (tmp_path / "storage").mkdir()
    (tmp_path / "storage/published").symlink_to(ROOT / "storage/published")
    (tmp_path / "examples.py").write_text(program(page), encoding="utf-8")
    processes.finish("examples.py", command=[sys.executable])


def test_the_readmes_job_is_valid(tmp_path):
    blocks = BLOCK.findall(PAGES[0].read_text(encoding="utf-8"))
    (tmp_path / "my.toml").write_text(next(text for _, kind, _, text in blocks if kind == "toml"))
    assert load_job(tmp_path / "my.toml").requests


def test_the_notebook_runs_and_is_short(processes, tmp_path):
    cells = json.loads((ROOT / "examples/own-model.ipynb").read_text())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    assert len(code.splitlines()) < 30
    # As in a notebook, its function has no file.
    processes.finish("-W", "error::UserWarning", "-c", code, command=[sys.executable])
    assert (tmp_path / "recovery.pdf").read_bytes().startswith(b"%PDF")
    assert sweep.open(tmp_path / "communities.zarr").recovered.count() == 3 * 11 * 30
