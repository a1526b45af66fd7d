"""A MkDocs hook: the README is the home page, and each linked file outside docs/ joins the site.

Links are written for the repository. Here they are turned to where each target lies on the site.
"""

import posixpath
import re
import textwrap
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[1]
LESSONS = ROOT / "examples" / "lessons"
CODE_OR_LINK = re.compile(r"^ *```.*?^ *```$|`[^`\n]*`|\]\((?!\w+:)([^)#]+)", re.MULTILINE | re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    waiting = [ROOT / "README.md", *(ROOT / "docs" / page.src_uri for page in files.documentation_pages())]
    seen = set(waiting)
    while waiting:
        source = waiting.pop()
        uri = address(source)
        if uri.endswith(".md"):
            content, targets = relinked(source)
            waiting += targets - seen
            seen |= targets
        else:
            content = source.read_bytes()
        if existing := files.get_file_from_path(uri):
            files.remove(existing)
        inclusion = InclusionLevel.INCLUDED if existing else InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, uri, content=content, inclusion=inclusion))
    return files


def address(source: Path) -> str:
    """Where a file or folder of the repository lies on the site."""
    path = source.relative_to(ROOT).as_posix().removeprefix("docs/")
    if path == "README.md":
        return "index.md"
    return f"{path}.md" if source.is_dir() or source.suffix in (".py", ".txt") else path


def relinked(source: Path) -> tuple[str, set[Path]]:
    """A page with its links turned to the site, and the files that they lead to."""
    targets = set()

    def turn(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        target = (source.parent / match[1]).resolve()
        if not (target.exists() and target.is_relative_to(ROOT)):
            raise PluginError(
                f"{source.relative_to(ROOT)} links to {match[1]}, which is not in the repository."
            )
        targets.add(target)
        return "](" + posixpath.relpath(address(target), posixpath.dirname(address(source)) or ".")

    return CODE_OR_LINK.sub(turn, as_markdown(source)), targets


def as_markdown(source: Path) -> str:
    title = f"# `{source.relative_to(ROOT).as_posix()}`\n\n"
    if source.is_dir():
        names = sorted(entry.name for entry in source.iterdir() if not entry.name.startswith((".", "__")))
        return title + "".join(f"- [`{name}`]({source.name}/{name})\n" for name in names)
    text = source.read_text(encoding="utf-8")
    if source.suffix == ".md":
        return text
    if source.parent == LESSONS:
        return lesson(text)
    return f"{title}```{'python' if source.suffix == '.py' else 'text'}\n{text}```\n"


def lesson(script: str) -> str:
    """A script's cells as prose and code, with the figures that they save, and the answer folded."""
    parts = []
    for cell in re.split(r"(?m)^# %%", script)[1:]:
        kind, _, body = cell.partition("\n")
        if kind.strip() == "[markdown]":
            parts.append(re.sub(r"(?m)^# ?", "", body).strip())
        else:
            parts.append(f"```python\n{body.strip()}\n```")
            parts += [
                f"![What the code above draws]({name})" for name in re.findall(r'savefig\("(.+?)"', body)
            ]
    text, answer = "\n\n".join(parts).split("## Answer\n")
    return f'{text}??? answer "Answer"\n{textwrap.indent(answer, "    ")}\n'
