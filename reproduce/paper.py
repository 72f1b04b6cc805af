"""A paper's model, published series and figures, read from a paper file. The package referee reads the rest of it."""

import inspect
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .errors import ModelError, listed, located, quoted, require, suggest
from .files import read_toml
from .methods.ham import ham
from .methods.hpm import hpm
from .methods.ladm import ladm
from .methods.vim import vim
from .model import Model
from .names import key, pretty
from .printing import number
from .series import Series

FOLDER, FORMAT = Path(__file__).parent / "papers", 1
METHODS: dict[str, Any] = {"hpm": hpm, "vim": vim, "ladm": ladm, "ham": ham}
SETTINGS = ("caputo", "derivative", "normalisation", "h", "linear", "degree")  # of the methods, besides the order
Tables = Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Paper:
    """What `load_paper` returns.

    `key` and `title` name it, and `citation` cites it in plain text. `model` is the model as printed.
    `variant(name)` is a model that the file derives from it, such as the one that the series really solves.
    `series` and `figures` are the file's tables of those names, and `tables` is the whole file.
    """

    key: str
    path: Path
    tables: Tables
    model: Model
    variants: Mapping[str, Model]
    _computed: dict[object, Series] = field(default_factory=dict, init=False)

    @property
    def title(self) -> str:
        return self.tables.get("title", self.key)

    @property
    def series(self) -> Sequence[Tables]:
        return self.tables.get("series", ())

    @property
    def figures(self) -> dict[str, Tables]:
        """The table of each figure by its number, with the file's defaults for the keys that it lacks."""
        defaults = self.tables.get("figure_defaults", {})
        return {str(x["number"]): {**defaults, **x} for x in self.tables.get("figures", ())}

    def variant(self, name: str) -> Model:
        """The model of one of the file's `[variants]`."""
        if name not in self.variants:
            raise ModelError(f"There is no variant {quoted(name)}. {suggest(name, self.variants)}")
        return self.variants[name]

    def model_of(self, table: Tables) -> Model:
        """The model that the paper states for a series or a figure."""
        model = self.variant(table["variant"]) if "variant" in table else self.model
        return model.with_values(table.get("values", {}))

    def series_of(self, table: Tables, model: Model, free: Sequence[str] = ()) -> Series:
        """A model's series by the method that a table names, with its order and its settings."""
        if (name := str(table.get("method", "hpm")).lower()) not in METHODS:
            raise ModelError(f"Unknown method {quoted(name)}. For the other names of methods, use referee.load_paper.")
        settings = {x: table[x] for x in SETTINGS if x in table}
        function = ladm if name == "hpm" and settings else METHODS[name]  # with a fractional order the two are one
        if others := settings.keys() - inspect.signature(function).parameters:
            raise ModelError(f"rp.{name} takes no {min(others)!r}. For other forms of methods, use referee.load_paper.")
        order = table.get("order", table.get("iterations"))
        return function(model, int(order) if str(order).isdecimal() else order, free=free, **settings)

    def remembered_series(self, table: Tables, model: Model, free: Sequence[str] = ()) -> Series:
        """As `series_of`, but computed once. Many figures and formulas are different parts of the same series."""
        request = model, tuple(free), repr([table.get(x) for x in ("method", "order", "iterations", *SETTINGS)])
        if request not in self._computed:
            self._computed[request] = self.series_of(table, model, free)
        return self._computed[request]

    def _by_name(self, table: str) -> dict[str, str]:
        names = [*self.model.values, *self.model.definitions, "t"]
        return {self.model.find(name, names): text for name, text in self.tables.get(table, {}).items()}

    @property
    def meanings(self) -> dict[str, str]:
        return self._by_name("meanings")

    @property
    def ours(self) -> dict[str, str]:
        """The reason for each value that the paper doesn't give."""
        return self._by_name("ours")

    def changes(self, name: str, free: Sequence[str] = ()) -> str:
        """What a variant changes, in words. The parameters in `free` are left out."""
        table, phrases = self.tables["variants"][name], []
        base = (self.variant(table["base"]) if "base" in table else self.model).values
        for symbol, value in self.variant(name).values.items():
            if value is not None and value != (old := base.get(symbol)) and symbol not in free:
                whose = "ours" if symbol in self.ours else "printed"
                was = "" if old is None else f" ({whose}: {number(float(old), 10)})"
                phrases.append(f"{pretty(symbol)} = {number(float(value), 10)}{was}")
        return "; ".join(filter(None, [*phrases, table.get("description")])) or f"the variant {name!r}"

    @property
    def short_citation(self) -> str:
        """The first author and the year. If the book has two papers with those, it names three authors."""
        source, stem = self.tables.get("citation", {}), self.key.partition("_")[0]
        if not (names := [author.split()[-1] for author in source.get("authors", ()) if author.split()]):
            return self.title
        count = 3 if sum(other.startswith(f"{stem}_") for other in paper_keys()) > 1 else 1
        who = f"{', '.join(names[:count])} et al." if len(names) > count else listed(names)
        return f"{who} ({source.get('year') or 'no date'})"

    @property
    def citation(self) -> str:
        source = self.tables.get("citation", {})
        where = " ".join(filter(None, [source.get("journal"), source.get("details")]))
        link = f"https://doi.org/{source['doi']}" if source.get("doi") else source.get("url")
        who = ", ".join(source.get("authors", ())) + (f" ({source['year']})" if source.get("year") else "")
        return ". ".join(filter(None, [who.strip(), self.title, where])) + "." + (f" {link}" if link else "")

    def __repr__(self) -> str:
        return f"<Paper {self.key}>"


def paper_and_model(source: Paper | Model) -> tuple[Paper | None, Model]:
    """The paper, if the argument is one, and its model."""
    require("source", source, Paper | Model, "a paper or a model")
    return (source, source.model) if isinstance(source, Paper) else (None, source)


def paper_keys() -> list[str]:
    """The keys of the book's papers, by year."""
    return sorted((path.stem for path in FOLDER.glob("*.toml")), key=lambda x: ("".join(filter(str.isdigit, x)), x))


def read_file(source: str | os.PathLike[str]) -> tuple[Path, dict[str, Any]]:
    """The path and the tables of one of the book's papers, or of any paper file."""
    require("The argument of load_paper", source, str | os.PathLike, "a key or a path")
    if not os.path.isfile(path := FOLDER / f"{source}.toml" if source in paper_keys() else Path(source)):
        raise ModelError(f"{quoted(str(source), 200)} is no file, and no paper's key. {suggest(source, paper_keys())}")
    with located(path.name):
        tables = read_toml(path)
        if (found := str(tables.get("format"))).isdigit() and found != str(FORMAT):
            raise ModelError(f"The file has format {found}, and this release reads format {FORMAT}.")
    return path, tables


def variants_of(model: Model, tables: Tables) -> dict[str, Model]:
    """The model of each variant. Its base is the paper's model, or an earlier variant."""
    variants: dict[str, Model] = {}
    for label, table in tables.get("variants", {}).items():
        with located(f"variants: {quoted(label)}"):
            if "base" in table and table["base"] not in variants:
                raise ModelError(f"There is no variant {quoted(table['base'])}. {suggest(table['base'], variants)}")
            base, values = variants[table["base"]] if "base" in table else model, table.get("values", {})
            if table.get("equations", "").strip():
                known = set(map(key, [*base.values, *base.definitions]))
                new = {x: value for x, value in base.by_name(values, "values").items() if key(x) not in known}
                base = base.with_equations(table["equations"], new)
            variants[label] = base.with_values(values)
    return variants


def load_paper(source: str | os.PathLike[str]) -> Paper:
    """Read one of the book's papers by its key, or a paper file whose equations are typed plainly by its path."""
    path, tables = read_file(source)
    try:
        model = Model(*map(tables["model"].get, ["equations", "parameters", "initial", "infected"]))
        return Paper(path.stem, path, tables, model, variants_of(model, tables))
    except (KeyError, TypeError, AttributeError, ModelError) as error:
        cause = f"The key {error} is missing" if type(error) is KeyError else str(error).rstrip(".")
        advice = "referee.load_paper reads pasted text too, and checks the whole file."
        raise ModelError(f"{path.name}: {cause}. {advice}") from None
