"""Sphinx's settings."""

import pycapture

project = "pycapture"
release = pycapture.__version__
extensions = ["myst_parser", "website.markup"]
exclude_patterns = ["_extra"]

myst_enable_extensions = ["attrs_inline", "dollarmath"]
myst_heading_anchors = 4
myst_dmath_allow_digits = False
myst_update_mathjax = False
smartquotes_action = "qe"  # Leave dashes alone, since flags begin with two.
highlight_language = "text"
toc_object_entries_show_parents = "all"
maximum_signature_line_length = 110

html_theme = "furo"
html_title = f"pycapture {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_extra_path = ["../build/site-source/_extra"]
html_show_search_summary = False  # A page opened from a file may not fetch another.
html_copy_source = False
html_show_copyright = False
html_show_sphinx = False
