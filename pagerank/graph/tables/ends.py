"""The evidence on which two columns are the ends of the edges."""

from itertools import combinations

from . import column_names as naming
from .roles import TELLING, Finding, has_fractions, unlike_nodes
from .sample import Sample

# Two columns of numbers that overlap less may do so by chance, as small ids and weights do.
_LEAST_OVERLAP = 0.2
# Another pair of columns must overlap this many times as much as the first two.
_CLEAR_LEAD = 4

Pair = tuple[int, int]


def named_ends(sample: Sample, candidates: list[int]) -> Pair | None:
    if pairs := naming.customary_ends(sample.names) or naming.role_ends(sample.names):
        # A crawl has both a Destination and the Target of the HTML link. Only one holds nodes.
        return max(pairs, key=lambda pair: (all(sample.columns[pair[1]]), sample.shared(*pair)))
    # Partners such as age1 and age2 may describe the ends, so none but unlikely ones may precede.
    for pair in naming.partner_ends(sample.names):
        before = [at for at in candidates if at < pair[0]]
        is_passed_over = all(
            unlike_nodes(sample, at) and sample.overlap(at, at + 1) < _LEAST_OVERLAP
            for at in before
        )
        if is_passed_over and set(pair) <= set(candidates):
            return pair
    return None


def rival_ends(sample: Sample, candidates: list[int]) -> Pair | None:
    """The two columns whose values are most like the ends of edges, unless they are the first."""
    first_two = candidates[0], candidates[1]
    unlikely = {at: found for at in candidates if (found := unlike_nodes(sample, at))}

    def is_rival(pair: Pair) -> bool:
        displaced = [at for at in first_two if at not in pair]
        is_text = not any(sample.numeric[at] for at in pair)
        if not displaced or not (is_text or len(displaced) == 1):
            return False
        if not sample.shared(*pair):
            against = all(at in unlikely for at in displaced) and not sample.shared(*first_two)
            return against and sample.look_alike(*pair) and not sample.look_alike(*first_two)
        if sample.overlap(*pair) < _CLEAR_LEAD * sample.overlap(*first_two):
            return False
        if is_text or (all(at in unlikely for at in displaced) and sample.look_alike(*pair)):
            return True
        # The first rows of an ordinary list may hold only a few sources, above all if it is sorted.
        at = displaced[0]
        few = len(sample.distinct[at]) < TELLING or max(sample.rises(at), default=2) <= 1
        plenty = sample.shared(*pair) > 1 and sample.overlap(*pair) >= _LEAST_OVERLAP
        return plenty and (at in unlikely or not (few and at == first_two[0]))

    def may_be_end(at: int) -> bool:
        cells = sample.columns[at]
        is_varied = len(sample.distinct[at]) >= min(TELLING, max(2, len(cells) // 10))
        # In a short table any column may have a new value in every row.
        return all(cells) and is_varied and (at not in unlikely or unlikely[at].role == "id")

    possible = list(filter(may_be_end, candidates[: naming.MOST_COMPARED]))
    rivals = filter(is_rival, combinations(possible, 2))
    return max(rivals, key=lambda pair: sample.shared(*pair), default=None)


def settles(sample: Sample, pair: Pair, other: Pair) -> bool:
    """Whether the values leave no doubt that `pair` is the ends, and `other` is not."""
    return sample.shared(*pair) >= TELLING and not sample.shared(*other)


def are_no_nodes(sample: Sample, pair: Pair, unlikely: dict[int, Finding]) -> bool:
    """Whether one holds fractions, or they are an id or a time beside a type."""
    roles = [found.role for found in unlikely.values()]
    odd = any(has_fractions(sample, at) for at in pair) or (
        len(roles) == 2 and roles[1] == "type" != roles[0]
    )
    return odd and not sample.shared(*pair)
