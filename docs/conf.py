"""`sphinx-build -EW docs site` builds the manual. `_site/plain_pages.py` has what we add to it."""

import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE / "_site"), str(HERE.parent)]

project = html_title = "Incomplete Models Explorer"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "plain_pages"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = myst_dmath_allow_digits = False  # "$5 to $10" is text
myst_heading_anchors = 4
smartquotes_action = "De"  # quotes stay straight, as they mark a string in a docstring

default_role = "literal"
add_module_names = False
autodoc_typehints = "none"  # the aliases expand to lines; docstrings say what an argument may be
autodoc_member_order = "groupwise"
napoleon_google_docstring = napoleon_use_rtype = napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_theme_options = {
    "light_css_variables": {"color-brand-primary": "#005a8d", "color-brand-content": "#005a8d"}
}
html_static_path = ["_site/manual.css"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = html_use_index = False
html_show_search_summary = False  # a page opened from disk may not fetch the others
