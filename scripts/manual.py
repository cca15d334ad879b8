"""A hook of MkDocs: the README is the home page, and linked files of the repository come along."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]


def on_files(files: Files, config: Any) -> Files:
    home = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=home))
    for path in ROOT / "LICENSE", *ROOT.glob("gallery/*"):
        name = path.relative_to(ROOT).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("](../gallery/", "](gallery/")


def on_page_content(html: str, **_: Any) -> str:
    """MkDocs does not see the links in a notebook."""
    return re.sub(r'href="([\w-]+)\.md\b', r'href="\1.html', html)
