"""The file to import."""

import re
from functools import cached_property
from pathlib import Path

from agv_scheduler.formats.documents.document import Document
from agv_scheduler.formats.documents.json_document import parse_json
from agv_scheduler.formats.documents.yaml_document import parse_yaml
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.parsing.xml_document import parse_xml
from agv_scheduler.formats.text import ZIP, read_bytes, text_of, tidy
from agv_scheduler.phrases import quoted

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{1,80}encoding=["']((?!utf)[\w-]+)["']""", re.IGNORECASE)
_YAML_KEY = re.compile(r"""^["']?(levels|image|layout)["']? *:""", re.MULTILINE)
# The second form finds JSON under a comment, so that the message can say what is wrong.
_JSON = re.compile(r'\s*\{\s*["}]|(?s:[/`].{0,2000}"(layouts|features)" *:)')
_IMAGES = (b"\x89PNG", b"P5\n", b"P5\r", b"P5 ", b"P2\n", b"P6\n", b"\xff\xd8\xff")


class SourceFile:
    """A file's content, parsed once for all the formats that look at it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.data = read_bytes(path)
        if self.data.startswith(_IMAGES):
            raise InputError(path, "an image has no scale; import the map's YAML file instead")

    @cached_property
    def is_workbook(self) -> bool:
        return self.data.startswith(ZIP)

    @cached_property
    def text(self) -> str:
        if self.is_workbook:
            return ""
        if declared := _DECLARED.match(self.data):
            encoding = declared[1].decode()
            try:
                return tidy(self.data.decode(encoding, "strict"), self.path)
            except (LookupError, ValueError):
                cause = f"this is not text in its declared encoding, {quoted(encoding)}"
                raise InputError(self.path, cause, 1) from None
        return text_of(self.data, self.path)

    @cached_property
    def root(self) -> Value:
        """The content of XML, JSON or YAML; that of other text is None."""
        if self.text.lstrip().startswith("<"):
            return Value.root(parse_xml(self.text, self.path))
        if _JSON.match(self.text):
            return Value.root(parse_json(self.text, self.path))
        if _YAML_KEY.search(self.text) or self.text.lstrip().startswith("{"):
            return Value.root(parse_yaml(self.text, self.path))
        return Value.root(Document(self.path, None, {}))
