"""The stylesheet of trees, for the pages that show one."""

from legajo.model.record import Record
from legajo.web.insets import Inset
from legajo.web.visit import Visit


def inset(visit: Visit, record: Record) -> Inset | None:
    in_tree = visit.model.by_class[record.cls] in visit.model.tree_types
    return Inset("head", "insets/tree-style.html", None) if in_tree else None
