"""MkDocs hooks. The README is the first page, and files of the repository that pages link to are copied in as text."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

_ROOT = Path(__file__).parents[1]
_LINK_OUT_OF_DOCS = re.compile(r"\]\(\.\./([^)#]+)\)")


def on_files(files: Any, config: Any) -> Any:
    readme = (_ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    linked = {path for page in files.documentation_pages() for path in _LINK_OUT_OF_DOCS.findall(page.content_string)}
    files.append(File.generated(config, "index.md", content=readme))
    for path in sorted(linked):
        source = _ROOT / path
        listing = "\n".join(sorted(entry.name for entry in source.iterdir())) if source.is_dir() else None
        files.append(File.generated(config, f"source/{path}.txt", content=listing or source.read_bytes()))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return _LINK_OUT_OF_DOCS.sub(r"](source/\1.txt)", markdown)
