"""The lineages of a rare population that never mix: separate species, and the cohorts of a semelparous one."""

import numpy as np

from lemmus.arrays import Mask


def lineages_of(links: Mask) -> list[Mask]:
    """One set of states for each part of the life cycle that renews itself. `links[i, j]` says that j leads to i.

    Where every loop of a part is a multiple of some period, the set has only the states of one of its cohorts.
    """
    from scipy.sparse.csgraph import connected_components, shortest_path

    count, labels = connected_components(links, connection="strong")
    lineages = []
    for part in (np.flatnonzero(labels == label) for label in range(count)):
        inner = links[np.ix_(part, part)]
        if inner.any():
            ages = shortest_path(np.ascontiguousarray(inner.T), unweighted=True, indices=0).astype(np.intp)
            later, earlier = np.nonzero(inner)
            period = np.gcd.reduce(ages[earlier] + 1 - ages[later])
            lineages.append(np.isin(np.arange(len(links)), part[ages % period == 0]))
    return lineages


def mixes(links: Mask) -> bool:
    """Whether there is at most one lineage, so that any two populations come to have the same structure."""
    from scipy.sparse.csgraph import connected_components

    labels, lineages = connected_components(links, connection="strong")[1], lineages_of(links)
    return len(lineages) < 2 and all(np.array_equal(own, labels == labels[own][0]) for own in lineages)
