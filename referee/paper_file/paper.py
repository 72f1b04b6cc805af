"""A paper, read from a paper file: all that it prints, as data. It never contains a verdict."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

import reproduce.paper
from reproduce.errors import ModelError, located, quoted, require, suggest, warn
from reproduce.model import Model
from reproduce.names import GREEK, key
from reproduce.paper import read_file, variants_of
from reproduce.series import Series

from ..reading.ambiguity import tolerating_ambiguity
from ..reading.grid import read_indices
from ..reading.lines import read_model_lines
from ..reading.model import PastedModel, read_model
from ..reading.names import spell
from .fields import first_error
from .tables import Entry, Figure, File, FindingTable, NumberEntry, OfMethod, OfModel, Variant


@dataclass(frozen=True, eq=False, repr=False)
class Paper(reproduce.paper.Paper):
    """What `referee.load_paper` returns. It serves wherever a paper of `reproduce` does, and `file` has its entries."""

    model: PastedModel
    variants: Mapping[str, PastedModel]
    file: File
    ambiguities: tuple[str, ...] = ()  # a message for each part of its models that has two readings

    @cached_property
    def figure_entries(self) -> dict[str, Figure]:
        return {number: Figure.model_validate(table) for number, table in self.figures.items()}

    def figure(self, label: object) -> Figure:
        if str(label) not in self.figure_entries:
            raise ModelError(
                f"There is no figure {quoted(label)}. The figures are: {', '.join(self.figures) or 'none'}."
            )
        return self.figure_entries[str(label)]

    def finding(self, name: str) -> FindingTable:
        if name not in self.file.findings:
            raise ModelError(f"There is no finding {quoted(name)}. {suggest(name, self.file.findings)}")
        return self.file.findings[name]

    def variant(self, name: str) -> PastedModel:
        return self.variants.get(name) or super().variant(name)  # type: ignore[return-value]

    def stated_model(self, table: OfModel) -> PastedModel:
        """The model that the paper states for an entry or a figure."""
        return (self.model if table.variant is None else self.variant(table.variant)).with_values(table.values)

    def recovered_model(self, entry: Entry) -> PastedModel | None:
        """The model that an entry really follows from, if the file names one."""
        return None if entry.recovery is None else self.variant(entry.recovery).with_values(entry.values)

    def series_of(self, table: reproduce.paper.Tables, model: Model, free: Sequence[str] = ()) -> Series:
        """The method may have any of the names that papers give it."""
        return OfMethod.model_validate({x: table[x] for x in table.keys() & OfMethod.keys()}).method(model, free)


def _with_indices_as_numbers(file: File) -> File:
    """The file with each pasted table of sensitivity indices as a number for each of its rows."""
    tables, numbers = [], list(file.numbers)
    for count, table in enumerate(file.tables, start=1):
        with located(f"tables: entry {count}: printed"):
            indices = None if table.columns else read_indices(table.printed)
        if indices is None:
            tables.append(table)
            continue
        shared = {"where": table.title, "variant": table.variant, "values": table.values, "recovery": table.recovery}
        for parameter, index in indices.items():
            number = NumberEntry(quantity=f"sensitivity({parameter})", printed=index)
            numbers.append(number.model_copy(update=shared))
    return file.model_copy(update={"tables": tuple(tables), "numbers": tuple(numbers)})


def _parameters(file: File) -> dict[str, object]:
    """The model's parameters. A word such as bN or I2 is one too if the file names it elsewhere, and is not split."""
    tables: list[Variant | OfModel] = [*file.variants.values(), *file.figures, file.figure_defaults]
    tables += [entry for _, entry in file.entries()]
    named = [*file.meanings, *file.ours, *file.model.fractions, *(name for table in tables for name in table.values)]
    words = set(re.findall(r"\b[^\W\d_][^\W_]+\b", file.model.equations))
    taken = {key(line.name) for line in read_model_lines(file.model.equations)}
    taken |= {key(spell(name.removesuffix("(0)"))) for name in file.model.parameters}
    unlisted = [name for name in named if name in words and name not in GREEK and key(name) not in taken]
    return {**file.model.parameters, **dict.fromkeys(unlisted)}


def paper_from(path: Path, data: dict[str, Any]) -> Paper:
    """The paper that some TOML tables describe."""
    try:
        file = _with_indices_as_numbers(File.model_validate(data))
    except ValidationError as error:
        raise first_error(error) from None
    with tolerating_ambiguity() as ambiguities:
        with located("model"):
            model = read_model(file.model.equations, _parameters(file), file.model.initial, file.model.infected)
            model.find_all(file.model.fractions)
        variants: Any = variants_of(model, data)
    for message in ambiguities:
        warn(f"The model is ambiguous, so nothing in the file can be checked. {message}")
    for place, names in (("meanings", file.meanings), ("ours", file.ours)):
        with located(place):
            model.find_all(names, model.known.values())
    paper = Paper(path.stem, path, data, model, variants, file, tuple(ambiguities))
    # Build every model that the file refers to, so that a wrong name or value is refused now.
    for place, entry in file.entries():
        with located(place), tolerating_ambiguity():  # the audit reports an entry's own values
            paper.stated_model(entry)
            paper.recovered_model(entry)
            for finding in map(paper.finding, getattr(entry, "findings", ())):
                paper.stated_model(OfModel(variant=finding.variant))
    for count, figure in enumerate(paper.figure_entries.values(), start=1):
        with located(f"figures: entry {count}"), tolerating_ambiguity():
            paper.stated_model(figure)
    return paper


def load_paper(source: str | os.PathLike[str]) -> Paper:
    """Read one of the book's papers by its key, or any paper file by its path, with all its entries."""
    path, tables = read_file(source)
    with located(path.name):
        return paper_from(path, tables)


def whole_paper(paper: reproduce.paper.Paper) -> Paper:
    """A paper with its entries. One from `reproduce.load_paper` has only its model and its figures so far."""
    require("paper", paper, reproduce.paper.Paper, "the result of load_paper")
    return paper if isinstance(paper, Paper) else _with_entries(paper)


@lru_cache(maxsize=16)
def _with_entries(paper: reproduce.paper.Paper) -> Paper:
    with located(paper.path.name):
        return paper_from(paper.path, dict(paper.tables))
