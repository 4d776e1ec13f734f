"""Settings for `python start.py site`.

The site's source is the whole repository, so a relative link means the same there as it does
in JupyterLab and on a code host.
"""

import runpy
from pathlib import Path

project = "delib"
author = copyright = "the delib authors"
language = "en_GB"

extensions = ["myst_nb", "sphinx.ext.mathjax", "sphinx.ext.viewcode", "sphinx-mathjax-offline"]
root_doc = "docs/index"
include_patterns = ["docs/*.md", "notebooks/*.ipynb", "data/README.md"]
exclude_patterns = [".*", "build"]

nb_execution_mode = "off"  # show the saved outputs
nb_merge_streams = True
nb_code_prompt_show = "Show the plotting code"
nb_code_prompt_hide = "Hide the plotting code"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
add_module_names = True
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_title = "Differential evolution"
html_theme_options = {
    "home_page_in_toc": True,
    "show_toc_level": 2,
    "use_fullscreen_button": False,
    "navbar_persistent": [],
}

FRONT_DOOR = """<!doctype html>
<title>Differential evolution</title>
<meta http-equiv="refresh" content="0; url=docs/index.html">
<a href="docs/index.html">The course</a>
"""


def add_reference(app, name, source):
    if name == "docs/api":
        source[0] += runpy.run_path(str(Path(app.confdir, "reference.py")))["reference"]()


def add_front_door(app, error):
    if error is None:
        Path(app.outdir, "index.html").write_text(FRONT_DOOR, encoding="utf-8")


def setup(app):
    app.connect("source-read", add_reference)
    app.connect("build-finished", add_front_door)
