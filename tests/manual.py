"""The code in the README and the docs, piece by piece."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md"))]

_COMMAND = re.compile(r"(tewor|python3?|pip|pytest)( |$)")


class Piece(NamedTuple):
    """`kind` is a block's language, or "command", "mention", "span" or "indented"."""

    kind: str
    text: str


def pieces_of(page):
    """In the order of the page. Each line of an `sh` block is a command."""
    for token in MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8")):
        if token.type == "fence" and token.info == "sh":
            for text in filter(str.strip, re.split(r"\n|&&", token.content)):
                yield Piece("command", shlex.join(shlex.split(text, comments=True)))
        elif token.type in ("fence", "code_block"):
            yield Piece(token.info or "indented", token.content)
        for child in token.children or ():
            if child.type == "code_inline":
                yield _in_running_text(child.content)


def _in_running_text(text):
    if not _COMMAND.match(text):
        return Piece("span", text)
    # Such as `tewor uncertainty --fit`, which names a command and an option.
    if re.fullmatch(r"tewor( [a-z][a-z-]*)?( --(?!help)[a-z-]+)*|python -m tewor_sim", text):
        return Piece("mention", text)
    return Piece("command", shlex.join(shlex.split(text)))


def blocks(page, language):
    return [piece.text for piece in pieces_of(page) if piece.kind == language]
