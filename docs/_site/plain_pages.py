"""Makes a site of pages that are plain Markdown, with no directive in them.

The sidebar follows the links of `index.md`. The API page gets the docstring of each name that it
lists, and a public name in backticks links there. TeX becomes MathML, which loads nothing.
"""

import re
from inspect import getattr_static, isfunction
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx import addnodes
from sphinx.util import logging

import explorer as ex

LOG = logging.getLogger(__name__)


def with_sidebar(text):
    """A group for each section, of the pages that it links."""
    for caption, section in re.findall(r"(?ms)^## (.+?)$(.*?)(?=^## |\Z)", text):
        links = re.findall(r"\[([^\]]+)\]\(([\w-]+)\.md\)", section)
        entries = "".join(f"{title} <{page}>\n" for title, page in links)
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"
    return text


def with_docstrings(text):
    heads = " ".join(re.findall(r"(?m)^\| (`\w+`(?:, `\w+`)*) \|", text))
    listed = re.findall(r"\w+", heads)
    for name in sorted(set(ex.__all__) ^ set(listed)):
        fault = "is not public" if name in listed else "is public but not listed"
        LOG.warning(f"{name} {fault}", location=("api", None))
    told = set()
    entries = [entry(name, getattr(ex, name), told) for name in listed if name in ex.__all__]
    return text + "\n## Every name in full\n\n```{eval-rst}\n" + "\n".join(entries) + "```\n"


def entry(name, thing, told):
    """Members whose functions are in `told` stand under an earlier name, and are left out."""
    if not isinstance(thing, type):
        return f".. autofunction:: explorer.{name}\n"
    members = {member: function for member, function in explained(thing) if function not in told}
    told.update(members.values())
    # A result's constructor is private, and a lesson's takes only **settings.
    is_called = "Parameters\n" in thing.__doc__ and not name.endswith("Lesson")
    directive = f".. autoclass:: explorer.{name}{'' if is_called else '()'}\n"
    return directive + (f"   :members: {', '.join(members)}\n" if members else "")


def explained(kind):
    """The public methods and properties that have a docstring of ours, each with its function."""
    for name in dir(kind):
        member = getattr_static(kind, name)
        holders = (getattr(member, holder, None) for holder in ("fget", "func", "__func__"))
        function = next(filter(None, holders), member)
        is_ours = isfunction(function) and function.__module__.startswith("explorer.")
        if is_ours and function.__doc__ and not name.startswith("_"):
            yield name, function


def extend(app, page, source):
    (text,) = source
    if page == "contributing":
        text = Path(app.srcdir, "../CONTRIBUTING.md").read_text("utf-8").replace("](docs/", "](")
    text = text.replace("](../CONTRIBUTING.md", "](contributing.md")
    source[0] = {"index": with_sidebar, "api": with_docstrings}.get(page, str)(text)


def link_names(app, tree):
    for code in list(tree.findall(nodes.literal)):
        found = re.match(r"(ex\.)?(\w+)($|[(.])", code.astext())
        if not found or isinstance(code.parent, (nodes.title, nodes.reference, nodes.inline)):
            continue
        if found[2] in ex.__all__:
            target = {"refdomain": "py", "reftype": "obj", "reftarget": f"explorer.{found[2]}"}
            code.parent.replace(code, addnodes.pending_xref("", code.deepcopy(), **target))
        elif found[1]:
            LOG.warning(f"{found[2]} is not public", location=code)


def link_folders(app, tree):
    """The site lies beside `docs`, so the same path leads to a folder of the repository."""
    for link in list(tree.findall(addnodes.pending_xref)):
        target = link["reftarget"]
        if target.startswith("../") and Path(app.srcdir, target).is_dir():
            link.replace_self(nodes.reference("", "", *link.children, refuri=target))


def typeset(writer, node):
    is_block = isinstance(node, nodes.math_block)
    # The converter leaves no space round a logarithm, and sets a maximum's range beside it.
    tex = node.astext().replace(r"\ln", r"\operatorname{ln}")
    tex = re.sub(r"(\\max|\\min)_", r"\1\\limits_", tex) if is_block else tex
    mathml = convert(tex, display="block" if is_block else "inline")
    if unknown := re.findall(r">(\\[A-Za-z]+)<", mathml):  # the converter passes them through
        LOG.warning(f"unknown TeX: {', '.join(unknown)}", location=node)
    writer.body.append(f'<div class="formula">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (typeset, None), (typeset, None))
    app.connect("source-read", extend)
    app.connect("doctree-read", link_names)
    app.connect("doctree-read", link_folders)
