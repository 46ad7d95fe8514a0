"""docs/format/old/cosines.md"""

from functools import cache

import numpy as np

from reference.coding import COSINE_WEIGHTS, Counted, Model, bits
from reference.tallies import OTHER_COLOURS

SCAN = sorted(np.ndindex(8, 8), key=lambda f: (f[0] + f[1], f), reverse=True)
NEAR = (0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0)
FURTHER = (1, 2), (2, 1), (1, -2), (2, -1), (2, 2)
AROUND = [(dv, du) for dv in (-1, 0, 1) for du in (-1, 0, 1) if dv or du]
NO_LEVELS = np.zeros((8, 8), int)


def next_state(state, level):
    return state >> 1 ^ 5 * (state & 1) ^ 2 * (level & 1)


@cache
def profiles(basis, block, samples):
    """[k, sample]"""
    k, n = np.arange(8)[:, None], np.arange(samples) - 8 * block
    if basis == 2:
        scale = np.where(k < 2, 0.5, 0.5**0.5)
        return scale * np.cos(np.pi * (k >> 1) * (n % 4 + 0.5) / 4) * (n >> 2 == k & 1)
    window = np.sin(np.pi * (n + 4.5) / 16) * (n >= -4) * (n <= 11)
    if block == 0:
        window[n < 4] = 1
    if 8 * block + 8 >= samples:
        window[n >= 4] = 1
    return window * np.cos(np.pi * (k + 0.5) * (n + 0.5) / 8) / 2


class CosineSet:
    def __init__(self, step=0.0):
        self.blocks, self.complete, self.step, self.basis = {}, set(), step, 1

    def levels(self, row, column):
        return self.blocks.get((row, column), NO_LEVELS)

    def sizes(self, row, column):
        return np.minimum(abs(self.levels(row, column)), 4096)

    def total(self, row, column):
        return self.sizes(row, column).sum()

    def coefficients(self, block):
        values, state = np.zeros((8, 8)), 0
        for f in SCAN:
            level = self.blocks[block][f]
            odd = state & 1 if block in self.complete else 0.5
            values[f] = (2 * level - np.sign(level) * odd) * 0.42 * self.step
            state = next_state(state, level)
        return values

    def picture(self, size):
        picture = np.zeros(size)
        for block in self.blocks:
            down, across = map(profiles, [self.basis] * 2, block, size)
            picture += down.T @ self.coefficients(block) @ across
        return picture


def at(spectrum, v, u):
    return spectrum[v, u] if 0 <= v < 8 and 0 <= u < 8 else 0


class CosineReader:
    """For one temporal layer."""

    def __init__(self, subbands):
        self.subbands, self.open = subbands, {}
        self.models, self.visits = [*map(Model, COSINE_WEIGHTS)], [Counted() for _ in range(3)]

    def close_sets(self):
        self.open = {}

    def subset(self, decoder, basis, lowest, highest, strips):
        self.model, self.lowest, self.highest = self.models[basis - 1], lowest, highest
        self.model.decoder = decoder
        for own in self.open.values():
            own.basis = basis
        visited = [s for s in self.subbands if self.visits[s.colour].number(decoder)]
        width = 2 if highest == 2**24 - 1 else int(highest > lowest)
        for subband, top, bottom in (strip for strip in strips if strip[0] in visited):
            if subband not in self.open:
                self.open[subband] = CosineSet(subband.step_size)
                subband.sets.append(self.open[subband])
            self.subband, self.own = subband, self.open[subband]
            self.own.basis = basis
            self.shared = [8 * width + min(bits(lowest**2), 7), subband.colour, subband.kind]
            self.first, self.second = self.earlier_colours(subband)
            for row in range(top // 8, -(-bottom // 8)):
                for column in range(-(-subband.size[1] // 8)):
                    if self.is_occupied(row, column):
                        self.block(row, column)
                    if lowest == 1:
                        self.own.complete.add((row, column))

    def earlier_colours(self, subband):
        """A and B."""
        alike = [
            s for s, slot, _ in subband.links if slot == OTHER_COLOURS and s.size == subband.size
        ]
        return [*(self.open.get(s, CosineSet()) for s in alike[::-1]), CosineSet(), CosineSet()][:2]

    def observe(self, network, sums, *tags):
        def log(m):
            length = np.frexp(m)[1]  # bits(m)
            return 16 * length + (16 * m >> length - 1)

        sums = np.array(sums + [0] * (32 - len(sums)))
        inputs = np.minimum(log(2 * sums + self.lowest) - log(self.lowest), 255)
        self.model.observe(network, [*self.shared, *tags], np.append(inputs, self.tallies))

    def is_occupied(self, r, c):
        self.tallies = self.subband.look(1, 8 * r, 8 * c)[0][:16]
        own, second = self.own.total, self.second.total
        nine = [(r + i, c + j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
        sums = [own(*block) for block in nine] + [self.first.total(*block) for block in nine]
        sums += [second(r, c), own(r - 2, c), own(r, c - 2)]
        self.observe(0, sums, r == 0, c == 0, 0, 0, 0, 0)
        return self.model.bit(min(self.lowest, 4))

    def block(self, r, c):
        levels, state, found = self.own.blocks.setdefault((r, c), NO_LEVELS.copy()), 0, 0
        for v, u in SCAN:
            if not levels[v, u]:
                kind = state & 1 if self.lowest == 1 else min(self.lowest, 4)
                sums = self.sums(r, c, v, u)
                self.observe(1, sums, v, u, kind, found, v + u, 0)
                if self.model.bit(5 + kind):
                    more = self.model.count(10 + 12 * kind, self.highest - self.lowest)
                    self.observe(2, sums, v, u, *self.sign_tags(r, c, v, u))
                    levels[v, u] = self.model.signed(70, self.lowest + more)
                    found += 1
            state = next_state(state, levels[v, u])
        assert found

    def sums(self, r, c, v, u):
        sizes, total, here = self.own.sizes, self.own.total, self.own.sizes(r, c)
        sums = [at(here, v + s * dv, u + s * du) for dv, du in NEAR for s in (1, -1)]
        sums += [sum(at(here, v + s * dv, u + s * du) for dv, du in FURTHER) for s in (1, -1)]
        sums += [total(r, c), total(r, c - 1), total(r - 1, c), total(r, c + 1) + total(r + 1, c)]
        sums += [self.first.total(r, c), total(r - 1, c - 1) + total(r - 1, c + 1)]
        for spectrum in (
            sizes(r, c - 1),
            sizes(r - 1, c),
            sizes(r, c + 1) + sizes(r + 1, c),
            sizes(r - 1, c - 1) + sizes(r - 1, c + 1),
            self.first.sizes(r, c),
            self.second.sizes(r, c),
        ):
            sums += [spectrum[v, u], sum(at(spectrum, v + dv, u + du) for dv, du in AROUND)]
        return sums

    def sign_tags(self, r, c, v, u):
        own = self.own.levels

        def s(dv, du):
            return 1 + np.sign(at(own(r, c), v + dv, u + du))

        left = 1 + np.sign(own(r, c - 1)[v, u]) * (-1) ** u
        above = 1 + np.sign(own(r - 1, c)[v, u]) * (-1) ** v
        vote = sum(
            np.clip(other.levels(r, c)[v, u], -3, 3)
            * (np.sign(own(*block)) * np.sign(other.levels(*block))).sum()
            for other in (self.first, self.second)
            for block in ((r, c), (r, c - 1), (r - 1, c))
        )
        adjacent, beyond = 9 * s(0, 1) + 3 * s(1, 0) + s(1, 1), 3 * s(0, 2) + s(2, 0)
        return adjacent, beyond, 3 * left + above, 8 + np.sign(vote) * min(bits(abs(vote)), 8)
