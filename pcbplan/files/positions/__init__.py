"""Position files, as CAD tools and spreadsheets write them, to the components of one side."""

from pcbplan.files.positions.components import BoardSide, read_components, side_in
from pcbplan.files.positions.options import BoardOptions

__all__ = ["BoardOptions", "BoardSide", "read_components", "side_in"]
