"""What the headings of columns, and the names of edge attributes, mean. All are in the form of `plain_name`."""

from __future__ import annotations

import re
from collections.abc import Sequence

from fctheory.readers.text_table import columns_named, plain_name

_SOURCES = ("source", "from", "src", "pre", "presynaptic", "sender", "tail", "origin", "von", "quelle", "start")
_TARGETS = (
    "target",
    "to",
    "dst",
    "dest",
    "tgt",
    "post",
    "postsynaptic",
    "receiver",
    "head",
    "destination",
    "nach",
    "ziel",
    "end",
)
_OF_NODE = ("", "id", "node", "nodeid", "name", "vertex", "index", "label")

SOURCE_WORDS = {word + suffix for word in _SOURCES for suffix in _OF_NODE} - {"start"} | {"node1", "id1"}
TARGET_WORDS = {word + suffix for word in _TARGETS for suffix in _OF_NODE} - {"end"} | {"node2", "id2"}
LETTER_PAIRS = (["u", "v"], ["i", "j"], ["row", "col"], ["row", "column"])
"""Usual headings for the two ends, which could also be the names of two nodes."""

WEIGHT_WORDS = {
    "weight",
    "weights",
    "edgeweight",
    "w",
    "wt",
    "wij",
    "j",
    "jij",
    "coupling",
    "bond",
    "value",
    "strength",
}
WEIGHT_WORDS |= {"rating", "sign", "gewicht", "poids", "peso"}
INDEX_WORDS = {"", "unnamed0", "index", "idx", "id", "no", "nr", "edge", "edgeid"}
OTHER_WORDS = {"time", "timestamp", "t", "ts", "unixts", "unixtime", "date", "datetime", "year", "timeset", "key"}
OTHER_WORDS |= {"type", "kind", "label", "name", "color", "colour", "direction", "comment", "note"}
"""Columns that are plainly no weight, and no end of an edge."""
DEGREE_WORDS = {"k", "deg", "degree", "degrees", "indegree", "indeg", "kin", "grad"}


def weight_columns(names: Sequence[str], among: Sequence[int]) -> list[int]:
    """Those that may hold the weight. One called `weight` is it, unless another holds the sign."""
    found = [i for i in columns_named(names, WEIGHT_WORDS) if i in among]
    by_that_name = [i for i in found if plain_name(names[i]) == "weight"]
    has_sign = any(plain_name(names[i]) == "sign" for i in found)
    return by_that_name if by_that_name and not has_sign else found


def common_stem(first: str, second: str) -> str | None:
    """The word that two headings such as Person1 and Person2, or gene_a and gene_b, share."""
    one, two = re.fullmatch(r"(\D{2,})[1a]", plain_name(first)), re.fullmatch(r"(\D{2,})[2b]", plain_name(second))
    return one[1] if one and two and one[1] == two[1] else None
