"""Make pages for the linked files that MkDocs would leave out of the site.

A page may link to any text file of the repository, or to a notebook. On disk such a link works as
it is. For the site, the file becomes a page, and the link is pointed at that page.
"""

import json
import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
LINKED_PATH = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")
FENCE = "`" * 5  # longer than any that a file holds


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Follow the links of every page, and add a page for each file that has none."""
    waiting = [DOCS / file.src_uri for file in files.documentation_pages()]
    waiting += [ROOT / "CHANGELOG.md", *DOCS.glob("*.ipynb")]
    visited = set()
    while waiting:
        path = waiting.pop()
        if path in visited:
            continue
        visited.add(path)
        markdown, linked = _with_site_links(_as_markdown(path), path)
        waiting += linked
        uri = _page_uri(path)
        if page := files.get_file_from_path(uri):
            page.content_string = markdown
        else:
            inclusion = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, uri, content=markdown, inclusion=inclusion))
    return files


def _page_uri(path: Path) -> str:
    """Give the place of a file's page in the site."""
    if path.is_relative_to(DOCS):
        uri = path.relative_to(DOCS).as_posix()
    else:
        uri = f"repository/{path.relative_to(ROOT).as_posix()}"
    return uri if path.suffix == ".md" else f"{uri}.md"


def _with_site_links(markdown: str, source: Path) -> tuple[str, list[Path]]:
    """Point a file's links at the site's pages. Also give the files that those pages show."""
    folder = posixpath.dirname(_page_uri(source)) or "."
    linked = []

    def site_link(match: re.Match[str]) -> str:
        target = (source.parent / match[0]).resolve()
        if not target.is_file() or not target.is_relative_to(ROOT):
            return match[0]  # MkDocs reports it
        is_page = target.suffix in (".md", ".ipynb") or not target.is_relative_to(DOCS)
        if not is_page:
            return posixpath.relpath(target.relative_to(DOCS).as_posix(), folder)
        linked.append(target)
        return posixpath.relpath(_page_uri(target), folder)

    if source.suffix in (".md", ".ipynb"):
        markdown = LINKED_PATH.sub(site_link, markdown)
    return markdown, linked


def _as_markdown(path: Path) -> str:
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    if path.suffix == ".ipynb":
        title, *cells = map(_cell_as_markdown, json.loads(text)["cells"])
        download = f'<a href="{path.name}" download>Download the notebook</a>'
        return "\n\n".join([title, download, *cells])
    language = path.suffix.removeprefix(".") or "text"
    return f"# `{path.relative_to(ROOT).as_posix()}`\n\n{_fenced(text, language)}"


def _cell_as_markdown(cell: dict[str, Any]) -> str:
    source = "".join(cell["source"])
    if cell["cell_type"] != "code":
        return source
    return "\n\n".join([_fenced(source, "python"), *map(_output_as_markdown, cell["outputs"])])


def _output_as_markdown(output: dict[str, Any]) -> str:
    forms = {kind: "".join(lines) for kind, lines in output.get("data", {}).items()}
    if "image/png" in forms:
        return f'<img alt="A plot" src="data:image/png;base64,{forms["image/png"].strip()}">'
    if "text/html" in forms:
        # The theme styles only tables without a class.
        return forms["text/html"].replace(' border="1" class="dataframe"', "")
    return _fenced(forms.get("text/plain") or "".join(output["text"]), "text")


def _fenced(text: str, language: str) -> str:
    return f"{FENCE}{language}\n{text.rstrip()}\n{FENCE}"
