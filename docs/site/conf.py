"""Sphinx's settings for `make docs`. The source folder is the repository, so links are the same as on GitHub."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

project = html_title = "queuebound"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline", "docs.site.pages"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md", "build/reference/*.rst"]
exclude_patterns = [".*"]

myst_heading_anchors = 4
myst_fence_as_directive = ["math"]
myst_enable_extensions = ["html_image"]
smartquotes = False

default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
napoleon_use_ivar = True
napoleon_custom_sections = [(f"{group} keywords", "params_style") for group in ("Channel", "Device", "Log")]

html_theme = "furo"
html_copy_source = html_show_copyright = html_use_index = False
# A browser cannot fetch the summaries when the site is opened as files.
html_show_search_summary = False
