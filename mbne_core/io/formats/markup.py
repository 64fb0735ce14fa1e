"""XML, walked without building a tree and without expanding any entity."""

from collections.abc import Callable
from xml.parsers import expat

from mbne_core.errors import InvalidDataError
from mbne_core.io.limits import Limits


def walk_xml(
    xml: bytes | str,
    limits: Limits,
    on_start: Callable[[str, dict[str, str], int], None],
    on_end: Callable[[str, str], None],
    on_text: Callable[[str], None] | None = None,
) -> None:
    """Call `on_start(tag, attributes, line)` and `on_end(tag, text)`, tags without a prefix.

    Where text and elements are mixed, `on_text` takes each piece of text instead.
    """
    parser = expat.ParserCreate()
    parser.buffer_text = True
    pieces: list[str] = []
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.nesting:
            limits.check_nesting(depth, "The XML")
        pieces.clear()
        on_start(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        on_end(tag.rpartition(":")[2], "".join(pieces))
        pieces.clear()

    def refuse(*_: object) -> None:
        raise InvalidDataError(
            f"The XML declares an entity or a default in line {parser.CurrentLineNumber}; these "
            "are never expanded. Write the values out, and remove the DOCTYPE."
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = on_text or pieces.append
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    try:
        parser.Parse(xml, True)
    except expat.ExpatError as error:
        raise InvalidDataError(f"The XML is broken ({error}). Export the file again.") from None
