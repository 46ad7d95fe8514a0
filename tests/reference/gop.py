"""docs/format/old/gop.md"""

import math
from itertools import count, pairwise

from reference.tallies import OTHER_COLOURS, PARENTS, ROOT, SIBLINGS, Guides, Subband


class Node:
    def __init__(self, frame, number, size, parents=(), round=0, guide=None):
        self.frame, self.parents, self.round, self.guide = frame, parents, round, guide
        self.temporal_layer = {8: 0, 4: 1, 2: 2, 1: 3}[math.gcd(number, 8)]
        self.guides, self.field = Guides(size), None

    @property
    def distances(self):
        return [parent.frame - self.frame for parent in self.parents]


def tree_of(head, size):
    """The nodes in tree order."""
    longest = 2 ** max((head.count - 1).bit_length() - 2, 3)
    stride = [math.gcd(head.first + t, longest) for t in range(head.count)]
    root = min(range(head.count), key=lambda t: (-stride[t], abs(2 * t - head.count), t))
    nodes = {root: Node(root, head.first + root, size)}
    for round in count(1):
        if not (waiting := [t for t in range(head.count) if t not in nodes]):
            break
        placed, order, largest = sorted(nodes), list(nodes), max(stride[t] for t in waiting)
        for low, high in pairwise([-1, *placed, head.count]):
            if not (gap := [t for t in range(low + 1, high) if stride[t] == largest]):
                continue
            if low == -1:
                t, parents = gap[-1], (high, placed[:2][-1])
            elif high == head.count:
                t, parents = gap[0], (low, placed[-2:][0])
            else:
                t, parents = gap[len(gap) // 2], (low, high)
            latest = max(parents, key=order.index)
            guide = None if latest == root else nodes[latest]
            nodes[t] = Node(t, head.first + t, size, [nodes[p] for p in parents], round, guide)
    if head.reference is None:
        return list(nodes.values())
    hub = nodes.pop(head.reference)
    hub.parents, hub.temporal_layer = (), 0
    for node in nodes.values():
        node.parents, node.guide = (hub, hub), None if node.guide is hub else node.guide
    return [hub, *nodes.values()]


def _linear(tree):
    """For each subband in coding order: its index, temporal layer, kind, guides and links."""
    root = tree[0]
    yield root.frame, root.temporal_layer, 0, root.guides, []
    for node in tree[1:]:
        d0, d1 = node.distances
        kind = min(min(abs(d0), abs(d1)).bit_length(), 4) + 8 * (d0 * d1 > 0)
        links = [(p.frame, PARENTS, 1 + i) for i, p in enumerate(node.parents) if p is not root]
        peers = [other for other in tree if other.round == node.round]
        place = peers.index(node)
        links += [(p.frame, SIBLINGS, 0) for i, p in enumerate(peers) if abs(i - place) == 1]
        yield node.frame, node.temporal_layer, kind, node.guides, [*links, (root.frame, ROOT, 3)]


def _cubic(tree, first):
    frames, octaves = {node.frame: node for node in tree}, len(tree).bit_length()
    for octave in reversed(range(octaves)):
        for t in range(len(tree)):
            index = octave * len(tree) + t
            links = [(index - 1, SIBLINGS, 0)] * (t > 0 and octave > 0)
            links += [(index + len(tree), PARENTS, 0)] * (octave + 1 < octaves)
            temporal_layer = 0 if octave else 4 - math.gcd(first + t, 8).bit_length()
            yield (
                index,
                temporal_layer,
                octave + 1,
                (tree[0] if octave else frames[t]).guides,
                links,
            )


def subbands_of(tree, head, video):
    """The subbands by (colour, index), and those of each temporal layer in coding order."""
    rows = list(_linear(tree) if head.reference is None else _cubic(tree, head.first))
    subbands, temporal_layers = {}, [[], [], [], []]
    for colour, halvings in enumerate(video.halvings):
        for index, temporal_layer, kind, guides, _ in rows:
            subband = Subband(
                colour * len(rows) + index, video.size, halvings, colour, kind, guides
            )
            subbands[colour, index] = subband
            temporal_layers[temporal_layer].append(subband)
        for index, *_, links in rows:
            own = [(subbands[colour, other], slot, shift) for other, slot, shift in links]
            others = [(subbands[c, index], OTHER_COLOURS, 0) for c in range(colour)]
            subbands[colour, index].links = own + others
    return subbands, temporal_layers
