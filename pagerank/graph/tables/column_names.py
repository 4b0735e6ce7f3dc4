"""What the names of a table's columns say about them."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import Any

WEIGHT_NAMES = ("weight", "weights", "w", "value", "rating", "count", "strength", "score", "sign")
# As the last word of a longer name, only these tell: a p_value is no weight.
_WEIGHT_WORDS = {"weight", "weights", "rating", "count", "strength", "score", "freq", "frequency"}
_ID_WORDS = {"id", "ids", "uid", "uuid", "key"}
MOST_COMPARED = 40  # Columns are compared in pairs, so those further right are left out.

# A row that holds one of these pairs is a header, wherever the names may recur.
_END_NAMES = [
    ("source", "target"),
    ("sources", "targets"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("origin", "destination"),
    ("sourceid", "targetid"),
    ("fromid", "toid"),
    ("startid", "endid"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("id1", "id2"),
]
# These name the two ends too, but might be the labels of nodes.
_ROLE_NAMES = [
    ("sender", "recipient"),
    ("sender", "receiver"),
    ("follower", "followee"),
    ("follower", "followed"),
    ("citing", "cited"),
    ("caller", "callee"),
    ("payer", "payee"),
    ("origin", "dest"),
    ("subject", "object"),
]
# These belong together, but fields differ on which of the two is the source.
_PARTNERS = [{"u", "v"}, {"i", "j"}, {"head", "tail"}, {"parent", "child"}]

_NEO4J_END = re.compile(r".*:(START|END)_ID(?:\((.*)\))?", re.IGNORECASE)
_TYPE_SUFFIX = re.compile(r":(int|long|float|double|short|byte|token|string)$", re.IGNORECASE)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_ROW_NUMBERS = re.compile(r"|unnamed0(\d)?|indexlevel\d|nulldaskindex")
_TIMES = re.compile(r"(unix|date)?time(stamp|set)?|date|year")

# Two columns that are named from different groups number different things.
_KINDS_OF_THING = [
    "user customer reviewer member person author actor buyer student patient account listener",
    "item product movie film book song track album business article paper document post game",
    "tag keyword term topic genre category ingredient",
    "group event session basket order playlist course project repo",
    "artist",
    "drug",
    "disease",
]


def plain_name(name: Any) -> str:
    """A name without its case, its punctuation, and the type that Neo4j or RecBole appends."""
    return "".join(filter(str.isalnum, _TYPE_SUFFIX.sub("", str(name)).lower()))


def _words(name: Any) -> list[str]:
    """The words of combined_score, userId or Status Code, in lower case."""
    return [word.lower() for word in _WORD.findall(_TYPE_SUFFIX.sub("", str(name)))] or [""]


def is_row_numbers(name: Any) -> bool:
    """Whether pandas or R gives this name to a table's index."""
    return bool(_ROW_NUMBERS.fullmatch(plain_name(name)))


def is_time(name: Any) -> bool:
    return bool(_TIMES.fullmatch(plain_name(name))) or _words(name)[-1] in ("timestamp", "date")


def is_weight(name: Any) -> bool:
    return plain_name(name) in WEIGHT_NAMES or _words(name)[-1] in _WEIGHT_WORDS


def is_part_of_an_edge(name: Any) -> bool:
    """Whether this name alone suggests an end or the weight."""
    return is_weight(name) or any(plain_name(name) in pair for pair in _END_NAMES + _ROLE_NAMES)


def is_id(name: Any) -> bool:
    return not _ID_WORDS.isdisjoint(_words(name)) and not is_weight(name)


def is_type(name: Any) -> bool:
    return _words(name)[-1] in ("label", "type", "kind", "code")


def rules_out_weights(name: Any) -> bool:
    return is_time(name) or is_row_numbers(name) or is_id(name) or is_type(name)


def neo4j_ends(names: Sequence[Any]) -> tuple[int, int] | None:
    found = (_NEO4J_END.fullmatch(str(name)) for name in names)
    ends = {match[1].upper(): at for at, match in enumerate(found) if match}
    return (ends["START"], ends["END"]) if len(ends) == 2 else None


def customary_ends(names: Sequence[Any]) -> list[tuple[int, int]]:
    """Each pair of columns whose names can only mean source and target, the likeliest first."""
    if ends := neo4j_ends(names):
        return [ends]
    if "_start" in names and "_end" in names:  # Neo4j's own exports
        return [(names.index("_start"), names.index("_end"))]
    return _pairs(names, _END_NAMES)


def role_ends(names: Sequence[Any]) -> list[tuple[int, int]]:
    """Pairs such as sender and recipient, or page_from and page_to."""
    plain = list(map(plain_name, names))
    endings = [
        (at, plain.index(other))
        for source, target in _END_NAMES
        for at, name in enumerate(plain)
        if name.endswith(source) and (other := name.removesuffix(source) + target) in plain
    ]
    return _pairs(names, _ROLE_NAMES) + endings


def _pairs(names: Sequence[Any], known: list[tuple[str, str]]) -> list[tuple[int, int]]:
    plain = list(map(plain_name, names))
    whole = [(plain.index(a), plain.index(b)) for a, b in known if a in plain and b in plain]
    return (
        whole
        or [  # such as source_node and target_node
            (at, plain.index(other))
            for source, target in known
            for at, name in enumerate(plain)
            if name.startswith(source) and (other := target + name.removeprefix(source)) in plain
            if not (source[-1].isdigit() and name.removeprefix(source)[:1].isdigit())  # id10, id20
        ]
    )


def partner_ends(names: Sequence[Any]) -> list[tuple[int, int]]:
    """The pairs of names that go together, as u and v or protein1 and protein2 do."""
    plain = [plain_name(name).removesuffix("id") for name in names[:MOST_COMPARED]]
    return [
        (first, second)
        for (first, a), (second, b) in combinations(enumerate(plain), 2)
        if {a, b} in _PARTNERS or (a[:-1] == b[:-1] != "" and a[-1] + b[-1] in ("12", "ab"))
    ]


def name_different_things(source: Any, target: Any) -> bool:
    """Whether the names are like userId and movieId, whose numbers have nothing in common."""
    spaces = [_NEO4J_END.fullmatch(str(name)) for name in (source, target)]
    if spaces[0] and spaces[1]:
        return spaces[0][2] != spaces[1][2]
    kinds = [_kind_of_thing(name) for name in (source, target)]
    return None not in kinds and kinds[0] != kinds[1]


def _kind_of_thing(name: Any) -> str | None:
    stem = re.sub(r"s?(ids?|idx|index|no|number)?$", "", plain_name(name), count=1)
    return next((kind for kind in _KINDS_OF_THING if {stem, stem + "s"} & {*kind.split()}), None)
