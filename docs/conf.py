project = "sknetclust"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
napoleon_use_ivar = True
autodoc_typehints = "none"
# A word in a parameter's type, such as n_vertices in a shape, is not meant as a link.
suppress_warnings = ["ref.python"]
