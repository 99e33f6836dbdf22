"""Position files, as CAD tools and spreadsheets write them, to the components of one side."""

from pcbplan.files.positions.components import components_in, read_components
from pcbplan.files.positions.options import BoardOptions

__all__ = ["BoardOptions", "components_in", "read_components"]
