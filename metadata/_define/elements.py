"""Building XML, in which text can only ever be text."""

from typing import Any

from metadata._names import xml_text

Element = Any
NAMESPACES = {
    None: "http://www.cdisc.org/ns/odm/v1.3",
    "def": "http://www.cdisc.org/ns/def/v2.1",
    "arm": "http://www.cdisc.org/ns/arm/v1.0",
    "xlink": "http://www.w3.org/1999/xlink",
}


def qualified(name: str) -> str:
    prefix, _, local = name.rpartition(":")
    return f"{{{NAMESPACES[prefix or None]}}}{local}"


def add(parent: Element, tag: str, text: str = "", /, **attributes: str | int | bool | None) -> Element:
    """A new last child. `def_Name` is the attribute def:Name, a bool is Yes or No, and what is empty is left out."""
    element = parent.makeelement(qualified(tag))
    parent.append(element)
    element.text = xml_text(text) or None
    for name, value in attributes.items():
        if value is not None and value != "":
            shown = ("Yes" if value else "No") if isinstance(value, bool) else xml_text(str(value))
            element.set(qualified(name.replace("_", ":")) if "_" in name else name, shown)
    return element


def describe(parent: Element, text: str, tag: str = "Description") -> None:
    if text:
        add(add(parent, tag), "TranslatedText", text).set("{http://www.w3.org/XML/1998/namespace}lang", "en")
