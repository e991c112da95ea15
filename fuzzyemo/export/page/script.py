"""The page's script: its modules joined into one, since the page can load no other file."""

import base64
import hashlib
import re
from importlib import resources
from typing import NamedTuple

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w-]+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


class Script(NamedTuple):
    """The page's security policy lets only the script with this SHA-256 `digest` run."""

    text: str
    digest: str


def page_script() -> Script:
    """Each module follows those that it imports. All share one scope, so no name may repeat."""
    folder, modules = resources.files("fuzzyemo.export") / "templates" / "script", {}

    def add(name: str) -> None:
        source = (folder / name).read_text(encoding="utf-8")
        for needed in _IMPORT.findall(source):
            add(needed)
        modules[name] = _EXPORT.sub("", _IMPORT.sub("", source))

    add("main.js")
    text = "\n".join(modules.values())
    return Script(text, base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())
