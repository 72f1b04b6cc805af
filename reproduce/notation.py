"""Read equations as people type them. The grammar is in notation.lark, and the text is never evaluated."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import sympy as sp
from lark import Lark, Token, Tree, UnexpectedInput

from . import limits
from .errors import Ambiguous, ModelError, located, quoted, require, suggest
from .limits import FUNCTIONS, checked
from .names import GREEK, TIME, key, spell, start_symbol, stem

PASTED = "For LaTeX, a program or text from a PDF, use referee.read_model."
# What a copy from a PDF leaves of 2 × 10⁻³, 2 × 10³ and e⁻²ᵗ. Each would otherwise be read as other arithmetic.
_LOST_EXPONENT = re.compile(
    r"([×·⋅] *10 *-|\.\d+ ?\* ?10-|(?<![\w.])10[−–]) ?\d+|× ?10[1-9](?![\d.])|(?<![^\W\d])e[−–][\d.]+ ?[^\W\d]"
)
_OPEN_POWER = re.compile(r"'(e *(\^|\*\*) *[-−–]?|.*(\^|\*\*) *[-−–](?! *\d+')) *[\w.]+'")  # e^2, or x^-a


@dataclass(frozen=True)
class Equations:
    """What a model's text or function says. `rights` has each compartment's rate and each definition."""

    compartments: tuple[str, ...]
    rights: Mapping[str, sp.Expr]
    initial: Mapping[str, sp.Expr] = field(default_factory=dict)  # from lines such as S(0) = N - 1
    orders: Mapping[str, sp.Expr] = field(default_factory=dict)  # of the fractional derivatives
    kernel: str = ""  # CF for Caputo–Fabrizio, ABC for Atangana–Baleanu, and empty for Caputo


@cache
def _parser() -> Lark:
    return Lark.open("notation.lark", rel_to=__file__, parser="lalr", start=["model", "sum"], propagate_positions=True)


def _parse(text: str, start: str) -> Tree[Token]:
    require("An expression", text, str, "text")
    if len(text) > limits.MOST_CHARACTERS:
        raise ModelError(f"The text has {len(text):,} characters, and the limit is {limits.MOST_CHARACTERS:,}.")
    if flat := _LOST_EXPONENT.search(re.sub("#.*", "", text)):
        raise Ambiguous(f"{quoted(flat[0])} may be a power that has lost its ^. Write it as 1.35e-3 or exp(-t) is.")
    try:
        return _parser().parse(text, start=start)
    except UnexpectedInput as error:
        is_early = getattr(error, "token", None) == ""
        rest = "the end of the text" if is_early else quoted(text[error.pos_in_stream :].strip().partition("\n")[0], 20)
        advice = (
            f"Write lines such as dS/dt = -beta*S*I, with names, numbers, + - * / ^ and matching brackets. {PASTED}"
        )
        advice = "For 1,500, write 1500 or 1.5." if re.match(r"',\d", rest) else advice
        advice = "For cases, write a Python function with sp.Piecewise." if re.match("'[<>]", rest) else advice
        raise ModelError(
            (f"line {error.line}: " if start == "model" else "") + f"Can't read {rest}. {advice}"
        ) from None


@dataclass(frozen=True)
class _Reader:
    """Turns a tree into SymPy. `known` has the symbol of each declared name by its key, and `unknown` makes others."""

    text: str
    known: Mapping[str, sp.Expr]
    unknown: Callable[[str], sp.Expr]
    varying: Collection[str] = ()  # the compartments and the defined names
    functions: Mapping[str, tuple[list[str], Tree[Token]]] = field(default_factory=dict)  # with variables and body
    depth: int = 0
    is_argument: bool = False  # of a function, or an exponent

    def typed(self, node: Any) -> str:
        return quoted(node.value if isinstance(node, Token) else self.text[node.meta.start_pos : node.meta.end_pos])

    def value(self, node: Any, **changes: Any) -> sp.Expr:
        if self.depth > 2 * limits.MOST_NESTING:
            raise ModelError(f"Brackets, powers or functions nest more than {limits.MOST_NESTING} deep, the limit.")
        return checked(sp.Mul(*replace(self, depth=self.depth + 1, **changes).factors(node)))

    def factors(self, node: Any) -> list[sp.Expr]:
        """A node as a list of factors, so that SymPy multiplies no sign into a bracket."""
        match node:
            case Token("NUMBER"):
                if (part := re.search(r"E(?=[-+])|[eE]\d+", node)) and part[0] in self.known:
                    raise Ambiguous(
                        f"{self.typed(node)} has two readings, as {part[0]} is a name. Write a * or a small e."
                    )
                return [limits.decimal(node)]
            case Token("NAME"):
                return [self.known[key(name)] if key(name := spell(node)) in self.known else self.unknown(name)]
            case Token("SUPERSCRIPT"):
                return [limits.decimal(unicodedata.normalize("NFKC", node).replace("−", "-"))]
            case Token("SIGN"):
                return [] if node == "+" else [sp.S.NegativeOne]
            case Tree("bracket", [inner]):
                return [self.value(inner)]
            case Tree("sum", [first, *rest]):
                terms = [self.factors(sign) + self.factors(x) for sign, x in zip(rest[::2], rest[1::2], strict=True)]
                return [sp.Add(*(sp.Mul(*term) for term in [self.factors(first), *terms]))]
            case Tree("signed", [sign, operand]):
                return self.factors(sign) + replace(self, depth=self.depth + 1).deeper(operand)
            case Tree("product"):
                return self.product(node)
            case Tree("power", [base, exponent]):
                return self.power(node, base, self.single(exponent, node, is_argument=True))
            case Tree("call", [name, bracket]):
                return self.call(node, spell(name), bracket)
        raise Ambiguous(f"{self.typed(node)} has a comma, and belongs to no function. Write 1500 or 1.5 for 1,500.")

    def deeper(self, node: Any) -> list[sp.Expr]:
        return self.factors(node) if self.depth <= 2 * limits.MOST_NESTING else [self.value(node)]

    def single(self, node: Any, whole: Tree[Token], **changes: Any) -> sp.Expr:
        """A denominator or an exponent, which must be one factor. So a/b(1 + c) is refused."""
        factors = replace(self, depth=self.depth + 1, **changes).deeper(node)
        if len([factor for factor in factors if factor != -1]) > 1:
            raise Ambiguous(f"{self.typed(whole)} has two readings. Add a * or brackets.")
        return checked(sp.Mul(*factors))

    def product(self, node: Tree[Token]) -> list[sp.Expr]:
        factors, operator, is_open = [], "*", False  # the reach of /b and of ^-b is open to doubt
        for child in node.children:
            if isinstance(child, Token) and child.type == "OPERATOR":
                operator = child
                continue
            is_number_or_time = re.match(r"'[\d.]|'\(t\)'", self.typed(child))  # as in x 2 or S^2(t)
            if not operator and (is_open or is_number_or_time):
                raise Ambiguous(f"{self.typed(node)} has two readings. Add a * or brackets before {self.typed(child)}.")
            factors += [1 / self.single(child, node)] if operator == "/" else self.factors(child)
            operator, is_open = "", operator == "/" or bool(_OPEN_POWER.fullmatch(self.typed(child)))
        if len(factors) > 2 * limits.MOST_EXPONENT:
            raise ModelError(f"A product passes the limit of {2 * limits.MOST_EXPONENT} factors.")
        return factors

    def power(self, node: Tree[Token], base: Any, exponent: sp.Expr) -> list[sp.Expr]:
        if base == "e" and "e" not in self.known:
            return [FUNCTIONS["exp"](exponent)]
        if base == "e" and not (exponent.is_Integer and exponent > 0):
            raise Ambiguous(f"{self.typed(node)} has two readings, as e is a name here. Write exp(…), or (e)^(…).")
        *others, last = self.factors(base)
        return [*others, limits.power(last, exponent)]

    def call(self, node: Tree[Token], name: str, bracket: Tree[Token]) -> list[sp.Expr]:
        """A name before a bracket: a function, the value S(t) or S(0), or a product such as beta(1 - u)."""
        arguments = [self.value(child, is_argument=True) for child in bracket.children]
        if key(name) in self.functions:
            variables, body = self.functions[key(name)]
            if len(variables) != len(arguments):
                raise ModelError(f"{name} was defined with {len(variables)} in its bracket, and has {len(arguments)}.")
            others = {other: function for other, function in self.functions.items() if other != key(name)}
            return [
                self.value(body, known={**self.known, **dict(zip(variables, arguments, strict=True))}, functions=others)
            ]
        if name in FUNCTIONS and name not in self.known:
            if len(arguments) > 1 and name not in ("min", "max"):
                raise ModelError(f"{self.typed(node)} has a comma, and {name} takes one argument.")
            if node.children[0] == "Γ" and arguments[0].is_Add and "-" in str(arguments[0]):
                raise Ambiguous(f"{self.typed(node)} has two readings. Write Γ*(…), or Gamma(…) for the function.")
            return [FUNCTIONS[name](*arguments)]
        if key(name) not in self.known and (
            stem(name)[0] in "fghFGH" or (len(name) > 2 and stem(name)[0] not in GREEK)
        ):
            raise ModelError(f"Unknown function {name!r}. {suggest(name, FUNCTIONS)} A product needs a *.")
        (head,), inner = self.factors(Token("NAME", name)), arguments[0]
        if arguments == [TIME] and key(name) in self.known:
            return [head]
        if arguments == [0] and name in self.varying:
            return [head.xreplace({x: start_symbol(x.name) for x in head.free_symbols if x.name in self.varying})]
        is_delay = inner.has(TIME) and (name in self.varying or (inner.diff(TIME) == 1 and not self.is_argument))
        if len(arguments) > 1 or len(bracket.children[0].children) == 1 or is_delay:  # type: ignore[union-attr]
            raise Ambiguous(
                f"{self.typed(node)} has two readings: a product, or a function {name}. Write the * for a product, or "
                "define the function on its own line. A delay can't be solved here."
            )
        return [head, inner]


def read_expression(
    text: str, known: Mapping[str, sp.Expr], unknown: Callable[[str], sp.Expr], varying: Collection[str] = ()
) -> sp.Expr:
    """One expression. `known` has the meaning of each name by its key, and `unknown` is called on any other name."""
    return _Reader(text, known, unknown, varying).value(_parse(text, "sum"))


def _is_run_together(word: str, names: Collection[str], varying: Collection[str]) -> bool:
    """Whether an undeclared word looks like a product, as bSI, Sβ and πt do."""
    if stem(word)[0] in GREEK or "_" in word:
        return False
    capitals = [x for x in varying if x[0].isupper()]
    if any(word.endswith(x) or word.removeprefix(x) in GREEK for x in capitals):
        return True
    longest_first = sorted(names, key=len, reverse=True)
    return word == "pit" or bool(re.fullmatch(f"(?>{'|'.join(longest_first)}){{2,}}", word))


def _left_side(left: Any, typed: str) -> tuple[str, str, list[str]]:
    """The name on the left of an equation, its kind, and the names in its bracket or the variable of its derivative."""
    names = [spell(child) for child in left.children if isinstance(child, Token) and child.type == "NAME"]
    inside = [str(x) for x in left.scan_values(lambda x: x is not None)][len(names) :]
    if left.data == "ratio" and "/" in left.children and all(name.startswith("d") and name != "d" for name in names):
        return spell(names[0][1:]), "derivative", [names[1][1:]]
    if left.data == "prime" or (left.data == "fractional" and names[0] in ("D", "D_t")):
        return names[-1], "derivative", inside if left.data == "prime" else []
    if "\u0307" in unicodedata.normalize("NFD", typed):
        raise ModelError(f"Can't read the dot in {typed}. Write dS/dt or S'. {PASTED}")
    if left.data == "plain" and inside in ([], ["t"], ["0"]):
        return names[0], "initial value" if inside == ["0"] else "definition", []
    if left.data == "plain" and names[0] != "diff" and len(set(inside)) == len(left.children[1].children):
        return names[0], "function", [key(spell(name)) for name in inside]
    raise ModelError(f"Can't read {typed}. Write dS/dt = … or a definition, N = …. {PASTED}")


def read_equations(text: str, parameters: Collection[str], earlier: Equations | None = None) -> Equations:
    """A model's text. With `earlier`, its lines replace those equations and definitions, or add to them."""
    earlier, reader = earlier or Equations((), {}), _Reader(text, {}, sp.Symbol)
    known = {key(name): sp.Symbol(name) for name in [*parameters, *earlier.rights]}
    lines: dict[tuple[str, bool], tuple[str, str, list[str], Any]] = {}
    tree = _parse(text, "model")
    for equation in tree.find_data("equation"):
        with located(f"line {equation.meta.line}"):
            name, kind, variables = _left_side(equation.children[0], reader.typed(equation.children[0]))
            if (key(name), kind == "initial value") in lines:
                raise ModelError(f"This is a second equation for {name!r}. Keep one.")
            lines[key(name), kind == "initial value"] = (
                known.setdefault(key(name), sp.Symbol(name)).name,
                kind,
                variables,
                equation,
            )
    times = {x for _, kind, variables, _ in lines.values() if kind == "derivative" for x in variables} or {"t"}
    if len(times) > 1 or not known.keys().isdisjoint({*times, "t"}):
        raise ModelError("'t' is the time. Use one variable for it in all the equations, and for nothing else.")
    rates = [name for name, kind, _, _ in lines.values() if kind == "derivative"]
    compartments = tuple(dict.fromkeys([*earlier.compartments, *rates]))
    functions = {key(name): (x, line.children[1]) for name, kind, x, line in lines.values() if kind == "function"}
    if earlier.rights and (unused := functions.keys() - {key(spell(x.children[0])) for x in tree.find_data("call")}):
        raise ModelError(f"The model has {min(unused)} written out. Give again each equation that uses it.")
    varying = [*earlier.rights, *(name for name, *_ in lines.values())]
    undeclared: dict[str, sp.Symbol] = {}

    def unknown(name: str) -> sp.Expr:
        if name in FUNCTIONS.keys() - GREEK or key(name) in functions:
            raise ModelError(f"{name} is a function, so it needs a bracket, as in {name}(…).")
        if name == "t" or _is_run_together(name, [x.name for x in known.values()], varying):
            advice = f"Write a * or a space between factors, or list it in parameters. {PASTED}"
            raise Ambiguous(f"Unknown symbol {name!r}. {advice}")
        return undeclared.setdefault(key(name), sp.Symbol(name))

    symbols = {name: symbol for name, symbol in known.items() if name not in functions}
    reader = _Reader(text, symbols | {key(times.pop()): TIME}, unknown, varying, functions)
    rights, initial, orders, kernels = dict(earlier.rights), dict[str, sp.Expr](), dict(earlier.orders), set()
    for name, kind, _, equation in sorted(lines.values(), key=lambda line: line[-1].meta.start_pos):
        left, right = equation.children
        with located(f"line {equation.meta.line}"):
            if kind != "function":
                (initial if kind == "initial value" else rights)[name] = reader.value(right)
            if left.data == "fractional":
                orders[name] = reader.value(left.children[2])
                kernels.add((left.children[0] or "^{C}")[2:-1])
    if len(kernels) > 1:
        raise ModelError("The equations have fractional derivatives of different kinds. Write all of one kind.")
    return Equations(
        compartments, rights, initial, orders, "" if kernels == {"C"} else min(kernels, default=earlier.kernel)
    )
