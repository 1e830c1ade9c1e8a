"""XML as a document, within the same limits as YAML."""

from typing import Any

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from agv_scheduler.formats import limits
from agv_scheduler.formats.documents.document import Document
from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.phrases import quoted


def parse_xml(text: str, source: FilePath) -> Document:
    """Each element maps its attributes to text, and its children's tags to lists of them."""
    limits.VALUES.check(text.count("<") * 3 + text.count("="), source)
    builder = _Builder(source)
    try:
        builder.parser.feed(text.lstrip())
        builder.parser.close()
    except ParseError as error:
        line, column = error.position
        line += text[: len(text) - len(text.lstrip())].count("\n")
        cause = f"not valid XML: {str(error).rpartition(': line')[0]}"
        raise InputError(source, cause, line, f"column {column + 1}") from None
    except DefusedXmlException:
        cause = "XML entities are not read, since they can expand without bound; remove the DOCTYPE"
        raise InputError(source, cause, builder.line) from None
    return Document(source, builder.root, builder.lines)


class _Builder:
    """The XML parser's target: it builds the content, and notes each element's line."""

    def __init__(self, source: FilePath) -> None:
        self.root: dict[str, Any] = {}
        self.lines: dict[tuple[str | int, ...], int] = {}
        self._source = source
        self._values = 0
        self._open: list[tuple[tuple[str | int, ...], dict[str, Any]]] = [((), self.root)]
        self.parser = DefusedXMLParser(target=self)
        self._expat = self.parser.parser

    @property
    def line(self) -> int:
        return int(self._expat.CurrentLineNumber)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        # A DOCTYPE can give every element attributes that the text does not show.
        self._values += 1 + len(attributes) + sum(map(len, attributes.values())) // 50
        limits.VALUES.check(self._values, self._source, self.line)
        if len(self._open) > limits.DEEPEST:
            raise InputError(self._source, limits.TOO_DEEP, self.line)
        keys, parent = self._open[-1]
        tag = tag.rpartition("}")[2]
        siblings = parent.setdefault(tag, [])
        if not isinstance(siblings, list):
            cause = f"{quoted(tag)} is both an attribute and an element"
            raise InputError(self._source, cause, self.line)
        element_keys = (*keys, tag, len(siblings))
        siblings.append(attributes)
        self.lines[element_keys] = self.line
        self._open.append((element_keys, attributes))

    def end(self, tag: str) -> None:
        self._open.pop()
