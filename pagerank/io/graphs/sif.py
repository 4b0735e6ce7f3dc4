"""Reading Cytoscape's Simple Interaction Format: a source, a relation and its targets on a line."""

from ..._support.advice import Advice, Message
from ..parsed import Options, Parsed, text_edges
from ..text.decoding import as_utf8


def read_sif(data: bytes, options: Options) -> Parsed:
    if options.weight not in ("auto", "weight", None):
        raise ValueError(
            Message(
                "weight: SIF has no weights; ",
                Advice(format="edgelist"),
                " reads the file as a table",
            )
        )
    text = as_utf8(data, options.encoding).decode()
    # One tab makes tabs the separator of the whole file, so that names may hold spaces.
    sep = options.sep or ("\t" if "\t" in text else " ")
    marks = tuple(options.comments) if options.comments is not None else ("# ",)
    interactions: dict[tuple[str, str, str], None] = {}  # The format ignores exact repeats.
    lone = []
    for number, line in enumerate(text.split("\n"), 1):
        fields = line.split() if sep == " " else [field.strip() for field in line.split(sep)]
        if not any(fields) or line.startswith(marks):
            continue
        source, targets = fields[0], [field for field in fields[2:] if field]
        if not any(fields[1:]):
            lone.append(source)
        elif not source or not targets:
            raise ValueError(
                Message(
                    f"line {number}: expected a source, a relation and targets, as in 'A pp B'; "
                    "for a list of pairs, set ",
                    Advice(format="edgelist"),
                )
            )
        for target in targets:
            interactions[source, fields[1], target] = None
    sources, targets = ([found[end] for found in interactions] for end in (0, 2))
    return Parsed(text_edges(sources, targets, None, lone))
