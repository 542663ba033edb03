"""Lists of neighbours, and what tells them from other rows of vertices."""

import numpy as np

from sweep._reading.listing import Listing, unmirrored
from sweep._reading.rules import Rules

# These apply to rows that were read as lists of neighbours, although nothing says that they are.
NOT_LISTS = Rules[Listing]()


def as_lists(listing: Listing, how: str = "lists of neighbours") -> Listing:
    """Describes a listing in which an undirected edge may stand at both of its ends."""
    listing.how, listing.two_sided = how, not edge_stands_at_one_end(listing)
    return listing


@NOT_LISTS("a number that repeats its row's vertex is more likely a value than a loop")
def vertex_lists_itself(listing: Listing) -> bool:
    return bool(np.equal(*listing.ends.T).any())


@NOT_LISTS("an edge stands at only one of its ends, so the rows may be edges with attributes")
def edge_stands_at_one_end(listing: Listing) -> bool:
    return len(unmirrored(listing.ends, len(listing.labels))) > 0
