"""docs/format/old/version2.md: segments, and what differs in the syntax of atoms and motion."""

from collections import defaultdict
from itertools import count

from reference.atoms import MAX_LEVEL, PLANE, AtomReader
from reference.coding import Counted, Decoder, Dry, bits
from reference.cosines import CosineReader
from reference.dictionary import Shape
from reference.motion import FieldReader

OFFSET = 3


def read_unit(packets, temporal_layers, families, read_fields=lambda decoder, number, count: None):
    shaped = [StripReader(subbands, families) for subbands in temporal_layers]
    dense = [CosineReader(subbands) for subbands in temporal_layers]
    contents = [[Counted() for _ in range(3)] for _ in temporal_layers]
    layer = -1
    for packet in packets:
        layer += packet.opens
        for n, segment in enumerate(packet.segments):
            if not segment:
                continue
            cut = packet.cut and n == len(packet.segments) - 1
            reader, decoder = shaped[n], Decoder(segment, cut)
            try:
                fields, atoms, basis = (kind.number(decoder) for kind in contents[n])
                read_fields(decoder, n, fields)
                if not atoms:
                    continue
                highest = MAX_LEVEL if atoms == 2 else reader.lowest - 1
                reader.begin(decoder, layer, packet.lowest, highest, 2 * len(segment) + 2)
                if atoms == 2:
                    dense[n].close_sets()
                    reader.steps()
                reader.subset()
                if basis:
                    dense[n].subset(decoder, basis, packet.lowest, highest, reader.strips())
            except Dry:
                assert cut


class StripReader(AtomReader):
    version = 2

    def __init__(self, subbands, families):
        super().__init__(subbands)
        self.families, self.variants = families, defaultdict(lambda: [1, 1])

    def strips(self):
        """(subband, top, bottom)"""
        found, turns = [], defaultdict(count)
        for subband in self.subbands:
            turn, rows, height = (
                next(turns[subband.colour]),
                64 >> subband.halvings[0],
                subband.size[0],
            )
            for n, top in enumerate(range(0, height, rows)):
                found.append(((turn, n, subband.number), subband, top, min(top + rows, height)))
        return [strip[1:] for strip in sorted(found)]

    def subset(self):
        means, occupied, any_ = [[16384] * 4 for _ in range(3)], {}, 2
        for subband, top, bottom in self.strips():
            self.enter(subband)
            self.recent, (height, width) = means[subband.colour], subband.size
            if top == 0:
                self.observe(PLANE, None, any_, bits(height * width), 0, 0)
                occupied[subband] = any_ = self.model.bit(96 + subband.colour)
            for y in range(top, bottom, 32) if occupied[subband] else ():
                for x in range(0, width, 32):
                    if self.is_occupied(3, y, x, 0, 0):
                        self.descend(3, y, x)

    def family(self, scale, node):
        if not self.families:
            return super().family(scale, node)
        role, *others = sorted({family.role for family in self.families})
        while others and self.model.bit(node + role):
            role = others.pop(0)
        own, place = [family for family in self.families if family.role == role], 0
        while place + 1 < len(own) and self.decoder.counted(self.variants[role, place]):
            place += 1
        return Shape(role, scale, 0, own=own[place])


class OffsetFieldReader(FieldReader):
    def read(self):
        tags = [31, min(bits(abs(self.distances[0])), 5), *[31] * 11]
        self.model.observe(OFFSET, tags)
        self.grain = self.model.unary(141, 5)
        return super().read()

    def offset(self, level, predictors, base, motion):
        step, flat = 1 << max(self.grain - level, 0), int(motion[4] == 5)
        expected = base[6] if (base[4] == 5) == flat else 0
        leans = (p[6] - expected for p in predictors if (p[4] == 5) == flat)
        lean, model = next(filter(None, leans), 0), self.model
        sizes = (8 * (v < 0) + min(bits(-(-abs(v) // step)), 7) for v in (expected, lean))
        style = motion[4] + 6 * (motion == base[:6]) + 12 * (base[4] == 5)
        self.observe(OFFSET, style, bits(step), *sizes)
        if not model.bit(146 + flat):
            return expected
        if expected and not flat and model.bit(148):
            return 0
        if step > 1 and model.bit(149):
            step = 1
        sign = -1 if model.bit(150) else 1
        steps = sign * expected // step + 1 + model.count(151 + 12 * flat, 510)
        return min(max(sign * step * steps, -255), 255)
