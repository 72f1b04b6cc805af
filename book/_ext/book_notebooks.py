"""Run the notebooks side by side, and keep each run until something that it depends on changes.

A run is kept with its figures, under a digest of its code, the package, the paper files that it names,
the requirements and the installed libraries. Prose is no part of that.
"""

import hashlib
import os
import shutil
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import book_figures
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx_external_toc.parsing import parse_toc_yaml

from reproduce.paper import paper_keys

SECONDS = 600  # for one cell
HERE, IN_THE_KERNEL = Path(__file__).parent, ("book_outputs.py", "sliders_page.html")
_runs: dict[str, Path] = {}


def _code(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def project_files(root: Path, patterns: Iterable[str]) -> list[Path]:
    """The files that match, without the caches of Python and the linter."""
    found = (file for pattern in patterns for file in root.glob(pattern) if file.is_file())
    return sorted(file for file in found if {"__pycache__", ".ruff_cache"}.isdisjoint(file.parts))


def digest(file: Path, root: Path) -> str:
    """Of all that a notebook's outputs depend on."""
    return code_digest("\0".join(cell.source for cell in _code(nbformat.read(file, 4))), root)


def code_digest(code: str, root: Path) -> str:
    """Of all that the results of some code depend on. Code that names no paper could open any."""
    unnamed = {f"{key}.toml" for key in paper_keys() if key not in code}
    packages = ["reproduce", "referee"] if "referee" in code else ["reproduce"]
    files = project_files(root, [f"{name}/**/*" for name in packages])
    files = [x for x in files if x.name not in unnamed or len(unnamed) == len(paper_keys())]
    files += [*sorted(root.glob("requirements*.txt")), Path(__file__), *(HERE / name for name in IN_THE_KERNEL)]
    installed = sorted({f"{x.name} {x.version}" for x in distributions()})
    parts = [code.encode(), repr([sys.version, installed]).encode(), *(x.name.encode() + x.read_bytes() for x in files)]
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()[:20]


def _execute(file: Path, folder: Path) -> None:
    notebook = nbformat.read(file, 4)
    path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(HERE)]))
    variables = {"BOOK_FIGURES": str(folder / "figures"), "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": path}
    extension = ["--IPKernelApp.extensions=book_outputs", "--IPKernelApp.reraise_ipython_extension_failures=True"]
    client = NotebookClient(
        notebook, timeout=SECONDS, store_widget_state=False, record_timing=False, extra_arguments=extension
    )
    try:
        client.execute(cwd=str(file.parent), env=os.environ | variables)
    except CellExecutionError as error:
        raise ExtensionError(f"{file.name} failed.\n{error}") from None
    for cell in _code(notebook):
        for output in cell.outputs:
            # IPython reports a failure to display a figure, and carries on.
            if output.get("name") == "stderr" or output.output_type == "error":
                raise ExtensionError(f"{file.name} wrote to standard error:\n{output.get('text') or output.evalue}")
        if "checking_the_text" in cell.source and cell.outputs:
            raise ExtensionError(f"In {file.name}, this check of the text failed:\n{cell.source}")
    nbformat.write(notebook, folder / "run.ipynb")


def _run(file: Path, root: Path, cache: Path) -> Path:
    """The folder of a notebook's run. It gets its name only when the run is complete."""
    folder, start = cache / file.stem / digest(file, root), time.monotonic()
    if not (is_kept := folder.is_dir()):
        shutil.rmtree(folder.parent, ignore_errors=True)
        (draft := folder.with_name("running") / "figures").mkdir(parents=True)
        _execute(file, draft.parent)
        draft.parent.rename(folder)
    words = "unchanged" if is_kept else f"ran in {time.monotonic() - start:.0f} s"
    print(f"{file.name}: {words}\n", end="", file=sys.stderr, flush=True)
    return folder


def run_all(app: Sphinx) -> None:
    """Before any page is read. The longest notebooks start first."""
    root, figures = Path(app.srcdir), book_figures.folder(app)
    files = {name: file for name in parse_toc_yaml(root / "_toc.yml") if (file := root / f"{name}.ipynb").exists()}
    names = sorted(files, key=lambda name: -files[name].stat().st_size)
    with ThreadPoolExecutor(app.parallel) as pool:
        _runs.update(
            zip(names, pool.map(lambda x: _run(files[x], root, figures.with_name("runs")), names), strict=True)
        )
    shutil.rmtree(figures, ignore_errors=True)
    figures.mkdir(parents=True)
    for name in names:
        shutil.copytree(_runs[name] / "figures", figures, dirs_exist_ok=True)


def every_page(app: Sphinx, env: Any, *_: object) -> Iterable[str]:
    """Sphinx can't know which pages show a verdict, so each is read again."""
    return env.found_docs


def with_outputs(app: Sphinx, docname: str, source: list[str]) -> None:
    """Put the run's outputs in place of those that were committed."""
    if docname in _runs:
        notebook, run = nbformat.reads(source[0], 4), nbformat.read(_runs[docname] / "run.ipynb", 4)
        for cell, done in zip(_code(notebook), _code(run), strict=True):
            cell.outputs, cell.execution_count = done.outputs, done.execution_count
        notebook.metadata.language_info = run.metadata.language_info
        source[0] = nbformat.writes(notebook)
