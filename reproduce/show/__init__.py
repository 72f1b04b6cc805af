"""Figures, tables and sliders for notebooks. Importing this loads Matplotlib and the widgets."""

from .captions import caption
from .checking import checking_the_text, watched
from .comparisons import compare, horizon, sensitivity
from .flow_diagram import diagram
from .live_outbreak.widget import outbreak
from .paper_figures import figure, figures
from .series_explorer.widget import explorer
from .tables import published_series, published_terms, table, values
