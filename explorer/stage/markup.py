"""Markdown with mathematics and glossary terms, as HTML. Never give it a user's text.

`$…$` is TeX, which becomes MathML: the browser sets that by itself, with nothing to load.
`[[belief]]` and `[[belief|beliefs]]` are terms, to which a `Glossary` adds their definitions.
"""

import re
from functools import lru_cache
from html import escape
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

_TERM = re.compile(r"\[\[([^\]|]+)(?:\|(.+?))?\]\]")


@lru_cache(maxsize=2048)
def markup(text: str) -> str:
    """One line. HTML in it is kept."""
    return _MARKDOWN.renderInline(text)


def paragraphs(text: str) -> str:
    return _MARKDOWN.render(text)


@lru_cache(maxsize=2048)
def _mathml(tex: str, display: str) -> str:
    return convert(tex, display=display)


def _term(state: Any, silent: bool) -> bool:
    found = _TERM.match(state.src, state.pos, state.posMax)
    if found and not silent:
        name = escape(" ".join(found[1].split()))
        shown = markup(found[2] or found[1])
        state.push("html_inline", "", 0).content = f'<dfn data-term="{name}">{shown}</dfn>'
    state.pos = found.end() if found else state.pos
    return bool(found)


_MARKDOWN = MarkdownIt().enable("table")
_MARKDOWN.use(dollarmath_plugin, allow_space=False, allow_digits=False)  # "$5 to $10" is text
_MARKDOWN.inline.ruler.before("link", "term", _term)
_MARKDOWN.add_render_rule("math_inline", lambda _, ts, i, *__: _mathml(ts[i].content, "inline"))
_MARKDOWN.add_render_rule("math_block", lambda _, ts, i, *__: _mathml(ts[i].content, "block"))
