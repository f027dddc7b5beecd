"""YAML text to plain values and back, without YAML 1.1's surprises (`no`, `010`, `1e-3`, dates, repeated keys)."""

import re
from typing import Any

import yaml

from volinv.errors import InputError

Keys = tuple[str | int, ...]

MAX_VALUES = 200_000  # aliases can make a few lines expand without end
MAX_DEPTH = 40

_LABELS = {
    "name",
    "survey",
    "path",
    "horizon",
    "logs",
    "checkshots",
    "deviation",
}  # text as typed: `survey: 2001.10` is not 2001.1
_NULL = re.compile(r"|~|null|Null|NULL")
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\Z")
_SPECIAL = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
# Text pasted from a page has no-break spaces, which YAML takes for letters. Those inside a value are kept.
_PASTED_SPACES = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)


class Document:
    """A parsed YAML file: its `values`, and the line that each came from."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self._lines: dict[Keys, int] = {}
        self._count = 0
        root = self._compose(_PASTED_SPACES.sub(lambda run: " " * len(run[0]), text))
        self.values = None if root is None else self._convert(root, ())

    def line(self, keys: Keys) -> int | None:
        """The line of the value at `keys`, or of the nearest that holds it."""
        return next((self._lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in self._lines), None)

    def _compose(self, text: str) -> yaml.Node | None:
        try:
            return yaml.compose(text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise self._error(line, "a control character; a job is a YAML text file") from None
        except RecursionError:
            raise InputError(f"{self.name}: nested too deeply to be a job") from None

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = error.problem or ""
        if "'\\t'" in problem:
            return self._error(line, "YAML does not allow a tab here: use spaces")
        if "undefined alias" in problem:
            return self._error(line, f"{problem}: mark a value with `&name` before using `*name`")
        if "another document" in problem:
            return self._error(line, "a second YAML document starts here: keep one job to a file")
        begun = f" {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        return self._error(line, f"not valid YAML{begun} ({problem}): check the indentation, brackets and quotes")

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {message}")

    def _convert(self, node: yaml.Node, keys: Keys) -> Any:
        self._spend(node, len(keys))
        if isinstance(node, yaml.ScalarNode):
            return _scalar(node, label=bool(keys) and keys[-1] in _LABELS)
        if isinstance(node, yaml.SequenceNode):
            self._lines.update({(*keys, i): item.start_mark.line + 1 for i, item in enumerate(node.value)})
            return [self._convert(item, (*keys, i)) for i, item in enumerate(node.value)]
        entries = self._entries(node, len(keys))
        self._lines.update({(*keys, key): line for key, (line, _) in entries.items()})
        return {key: self._convert(value, (*keys, key)) for key, (_, value) in entries.items()}

    def _entries(self, node: yaml.Node, depth: int) -> dict[str, tuple[int, yaml.Node]]:
        """A mapping's lines and values by key, with those that `<<` merges in."""
        self._spend(node, depth)
        if not isinstance(node, yaml.MappingNode):
            raise self._error(node.start_mark.line + 1, "`<<` merges `key: value` pairs, and these are none")
        entries: dict[str, tuple[int, yaml.Node]] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(line, "a key must be a plain word: check the brackets")
            if key.value in entries:
                raise self._error(line, f"`{key.value}` was already given on line {entries[key.value][0]}: remove one")
            entries[key.value] = line, value
        if "<<" in entries:
            _, merged = entries.pop("<<")
            for source in merged.value if isinstance(merged, yaml.SequenceNode) else [merged]:
                entries = self._entries(source, depth + 1) | entries
        return entries

    def _spend(self, node: yaml.Node, depth: int) -> None:
        self._count += 1
        if self._count > MAX_VALUES or depth > MAX_DEPTH:
            raise self._error(
                node.start_mark.line + 1,
                f"a job holds at most {MAX_VALUES:,} values, {MAX_DEPTH} deep: look for an alias inside its own anchor",
            )


def _scalar(node: yaml.ScalarNode, label: bool) -> str | float | None:
    text = node.value
    if node.style:
        return text
    if _NULL.fullmatch(text):
        return None
    if label:
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if _SPECIAL.fullmatch(text):
        return float(text.replace(".", ""))
    return float(text) if _FLOAT.match(text) else text


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", _FLOAT, list("-+.0123456789"))  # so that '1e3' is quoted


def to_yaml(values: dict[str, Any]) -> str:
    """Text that `Document` reads back as `values`."""
    return yaml.dump(values, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)
