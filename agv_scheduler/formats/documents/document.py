"""What YAML, JSON and XML files are first read into."""

from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from agv_scheduler.formats.documents.validation import explain
from agv_scheduler.formats.errors import FilePath, InputError, KeyPath, dotted

_Keys = tuple[str | int, ...]
_Model = TypeVar("_Model", bound=BaseModel)


@dataclass(frozen=True)
class Document:
    """A file's content as nested dicts, lists, strings and None, with the line of each value."""

    source: FilePath
    content: Any
    lines: dict[_Keys, int]
    """It may leave out a value that starts on the same line as the one around it."""
    size: int = 0
    """The number of values, if they were counted."""

    def line_of(self, keys: KeyPath) -> int | None:
        """The line of the value, or of the nearest one around it."""
        around = (tuple(keys[:length]) for length in range(len(keys), 0, -1))
        return next((self.lines[outer] for outer in around if outer in self.lines), None)

    def error(self, keys: KeyPath, cause: str) -> InputError:
        return InputError(self.source, cause, self.line_of(keys), dotted(keys))

    def validate(self, model: type[_Model], content: Any, at: _Keys = ()) -> _Model:
        """The model of the content found `at` these keys, or an InputError."""
        try:
            return model.model_validate(content)
        except ValidationError as error:
            keys, cause = explain(error, model)[0]
            raise self.error((*at, *keys), cause) from None


def value_at(content: Any, keys: KeyPath) -> Any:
    """None if the keys lead nowhere."""
    for key in keys:
        if isinstance(content, list) and isinstance(key, int) and key < len(content):
            content = content[key]
        else:
            content = content.get(key) if isinstance(content, dict) else None
    return content
