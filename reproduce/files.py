"""Read a TOML file as people save it and type it."""

import json
import re
import tomllib
import unicodedata
from decimal import Decimal
from pathlib import Path
from typing import Any

from bs4 import UnicodeDammit

from .errors import ModelError, quoted

MOST_BYTES = 1_000_000
# Text in Windows-1252 has no long run of accents, and doesn't contain UTF-8's pairs and triples by chance.
_NOT_WESTERN = rb"[\xa1-\xff]{4}|[\xc2\xc3\xce\xcf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}"
# The escapes that are meant as such, unlike the \n of \nu and the \t of \theta.
_ESCAPE = (
    r'\\(?:"|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[ \t]*\n|r(?![a-z])'
    r"|n(?!(?:u|eq?|abla)(?![a-z])|o(?:number|tag|align|limits|t(?![a-z]))|ewline)"
    r"|t(?!au|heta|imes|ext|frac|ilde|an|ag|hinspace|oprule|op?(?![a-z])))"
)
# A string in double quotes, a bare key or a bare value. Comments and other strings are matched only to be passed over.
_TOML_PART = re.compile(
    r"""\#[^\n]*|\'\'\'.*?\'\'\'|'[^'\n]*'|(?P<basic>\"\"\"(?:\\.|[^\\])*?\"{3,5}|"(?:\\.|[^"\\\n])*")"""
    r"|(?<!\w)(?P<key>\\?\w(?:[\w\u0300-\u036f\\^*'′]|\{[^{}\n=]{1,40}\}){0,300}+(?:\(0\))?)(?=[ \t]*=)"
    r"|(?<==)[ \t]*(?P<value>−?[\d.]+/[\d.]+|(?:−\d*\.?|-?\.)\d+)(?=[ \t]*(?:[,}\n#]|\Z))",
    re.DOTALL,
)


def _as_valid_toml(part: re.Match[str]) -> str:
    r"""Quote what TOML would refuse bare: β, T^* and S(0) as keys, and 1/14, .5 and −2 as values.

    Inside "…", TOML reads \beta as a backspace and "eta". Keep such backslashes as typed.
    """
    if part["value"] or (part["key"] and not re.fullmatch(r"\w+", part["key"], re.ASCII)):
        return json.dumps(part["value"] or part["key"], ensure_ascii=False)
    string = part["basic"]
    if string is None:
        return part[0]
    if "\\" not in re.sub(rf"\\\\|{_ESCAPE}", "", string):
        return string
    return re.sub(rf"(\\\\)|{_ESCAPE}|(\\)", lambda x: 2 * x[0] if x[1] or x[2] else x[0], string)


def _text(path: Path) -> str:
    """The text of a file in Unicode or in Windows-1252. Another code page would give wrong letters."""
    if path.stat().st_size > MOST_BYTES:
        raise ModelError(f"The file is larger than the limit of {MOST_BYTES:,} bytes.")
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ModelError(f"Can't read the file: {error.strerror}.") from None
    decoded = UnicodeDammit(data, [json.detect_encoding(data), "cp1252"])
    if not str(decoded.original_encoding).startswith("utf") and (odd := re.search(_NOT_WESTERN, data)):
        line = data.count(b"\n", 0, odd.start()) + 1
        raise ModelError(f"The file mixes encodings or uses another code page (line {line}). Save it as UTF-8.")
    return str(decoded.unicode_markup)


def read_toml(path: Path) -> dict[str, Any]:
    """A file's tables, with decimals kept as printed."""
    text = unicodedata.normalize("NFC", _text(path)).lstrip("\ufeff").rstrip("\x1a")
    text = re.sub(r"\r+\n|\r", "\n", text).replace("\xa0", " ")
    text = re.sub(r"(?s)\A(\s*)```\w*(\n.*)```\s*\Z", r"\1\2", text)  # pasted with its Markdown fence
    try:
        return tomllib.loads(_TOML_PART.sub(_as_valid_toml, text), parse_float=Decimal)
    except RecursionError:
        raise ModelError("The file's brackets nest too deeply.") from None
    except (ValueError, ArithmeticError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        hints = {
            r"\d,\d": "A number such as 1,500 is ambiguous: write 1500 or 1.5.",
            "[“”‘’]": 'Use straight quotes, ".',
        }
        hint = "".join(f" {advice}" for pattern, advice in hints.items() if re.search(pattern, line))
        raise ModelError(f"Not valid TOML: {error}{f': {quoted(line.strip())}' if line else ''}.{hint}") from None
