"""XML whose errors name the line. A DTD could make a small file expand without bound, or name other files."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from ..text import TextFile, quoted


@dataclass
class Element:
    file: TextFile
    line: int
    tag: str
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def error(self, cause: str) -> ValueError:
        return self.file.error(self.line, cause)

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def one(self, tag: str) -> "Element":
        if len(found := self.all(tag)) != 1:
            raise self.error(f"<{self.tag[:40]}> has {len(found)} of <{tag}>; give it one")
        return found[0]

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise self.error(f"<{self.tag[:40]}> has no attribute {name}; add it")
        return self.attributes[name].strip()

    def number(self, tag: str) -> float:
        return self.file.number(self.one(tag).line, self.one(tag).text.strip(), f"<{tag}>")

    def amount(self, tag: str, default: float | None = None, positive: bool = False) -> float:
        if default is not None and not self.all(tag):
            return default
        return self.file.amount(self.one(tag).line, self.one(tag).text.strip(), f"<{tag}>", positive=positive)

    def only(self, tags: Collection[str]) -> "Element":
        """Return the element if it has no other children than these, since others might be constraints."""
        for child in self.children:
            if child.tag not in tags:
                raise child.error(f"the element {quoted(child.tag)} is not modelled; remove it if it is no constraint")
        return self


def parse_xml(file: TextFile) -> Element:
    parser = expat.ParserCreate()
    open_elements = [Element(file, 1, "document", {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_elements[-1].children.append(element := Element(file, parser.CurrentLineNumber, tag, attributes))
        open_elements.append(element)

    def add_text(text: str) -> None:
        if not open_elements[-1].children:
            open_elements[-1].text += text

    def refuse(*_: object) -> NoReturn:
        raise file.error(parser.CurrentLineNumber, "XML with a DTD or entities is refused; remove the DOCTYPE")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = add_text
    parser.StartDoctypeDeclHandler = refuse
    parser.buffer_text = True
    blank = file.text[: len(file.text) - len(file.text.lstrip())]
    try:
        parser.Parse(file.text[len(blank) :], True)
    except expat.ExpatError as error:
        raise file.error(error.lineno, f"this is not valid XML ({expat.ErrorString(error.code)}); mend it") from None
    return open_elements[0].children[0]
