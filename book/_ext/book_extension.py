"""The Sphinx extension that ties the book's parts together."""

import os
import shutil
from pathlib import Path
from typing import Any

import book_downloads
import book_figures
import book_ledger
import book_ledger_report
import book_lessons
import book_links
import book_notebooks
import book_outbreak
import book_sbml
import book_scorecard
import book_search
from book_punctuation import unbroken
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

import reproduce


def _configure(app: Sphinx, config: Config) -> None:
    if (address := book_downloads.address_of(app)) and not config.html_baseurl:
        config.html_baseurl = address.site
    config.html_theme_options["launch_buttons"] = {}  # each chapter has buttons of its own
    config.html_theme_options["use_download_button"] = False


def _share_out(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Sphinx gives each process one run of this list, so spread the notebooks along it."""
    for extension in app.extensions.values():  # a few that keep no state omit to say so
        if extension.parallel_read_safe is None:
            extension.parallel_read_safe = True
    docnames[:] = [name for start in range(app.parallel) for name in docnames[start :: app.parallel]]


def _add_model_files(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """At the foot of a paper's chapter, its model as SBML."""
    for paper in (paper for paper in book_ledger.papers(app.srcdir) if docname == f"notebooks/{paper.key}"):
        next(doctree.findall(nodes.section)).append(book_figures.raw(book_sbml.html_downloads(paper)))


def _mend_page(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object) -> None:
    if "body" in context:  # docutils gives references a role that ARIA has withdrawn
        context["body"] = context["body"].replace('role="doc-biblioentry"', 'role="listitem"')
        context["body"] = unbroken(context["body"])
    # Jupyter Book adds Thebe's scripts twice, which throws on every page. The book doesn't use Thebe.
    scripts = context["script_files"]
    scripts[:] = [x for x in scripts if "thebe" not in f"{x.filename}{x.attributes.get('body', '')}".lower()]


def _write_downloads(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        site, rows = Path(app.outdir), book_ledger.ledger(app.srcdir)
        shutil.copytree(book_figures.folder(app), site / "figures", dirs_exist_ok=True)
        shutil.copy(Path(reproduce.__file__).parent / "show" / "sliders.css", site / "_static")
        (site / "ledger.csv").write_bytes(rows.to_csv().encode("utf-8-sig"))
        (site / "ledger.json").write_bytes(rows.to_json().encode())
        (site / "models").mkdir(exist_ok=True)
        for paper in book_ledger.papers(app.srcdir):
            for name, variant in book_sbml.files(paper):
                (site / "models" / name).write_bytes(book_sbml.sbml(paper, variant).encode())


def setup(app: Sphinx) -> dict[str, bool]:
    """Called by Sphinx."""
    app.parallel = min(os.cpu_count() or 1, 4)  # Jupyter Book has no option for this
    app.add_directive("gallery", book_figures.Gallery)
    app.add_directive("report", book_ledger_report.ReportRows)
    app.add_directive("report-citation", book_ledger_report.ReportCitation)
    app.add_directive("papers", book_ledger.Papers)
    app.add_directive("scorecard", book_scorecard.Scorecard)
    app.add_directive("chapter-figure", book_figures.ChapterFigure)
    app.add_directive("chapter-outbreak", book_outbreak.ChapterOutbreak)
    app.connect("config-inited", _configure)
    app.connect("builder-inited", book_ledger.audit_all)
    app.connect("builder-inited", book_notebooks.run_all)
    app.connect("env-get-outdated", book_notebooks.every_page)
    app.connect("source-read", book_notebooks.with_outputs)
    app.connect("source-read", book_lessons.lower_heading_links)
    app.connect("source-read", book_lessons.link_to_method_listings)
    app.connect("env-before-read-docs", _share_out)
    for handler in (
        book_figures.dress,
        book_figures.fill_gallery,
        book_figures.borrow,
        book_outbreak.borrow,
        book_downloads.add_buttons,
        _add_model_files,
        book_links.link_numbers,
        book_lessons.keep_equation_numbers,
        book_lessons.mark_theorems,
        book_lessons.fold_sections,
    ):
        app.connect("doctree-resolved", handler)
    app.connect("html-page-context", _mend_page, priority=900)
    app.connect("html-page-context", book_search.add_to_search_page)
    app.connect("build-finished", _write_downloads)
    app.connect("build-finished", book_downloads.write)
    app.connect("build-finished", book_figures.write_dark_copies)
    app.connect("build-finished", book_search.write_sections)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
