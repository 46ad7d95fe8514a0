"""docs/format/old/atoms.md: syntax."""

from types import SimpleNamespace

from reference.coding import ATOM_WEIGHTS, Decoder, Dry, Model, bits
from reference.dictionary import Shape

MAX_LEVEL = 2**24 - 1
COARSE, FINE, FORM, POSE, CORRECTION, PLANE = range(6)


def read_unit(packets, temporal_layers, read_motion=lambda decoder, temporal_layer: None):
    """Give the subbands of `temporal_layers` their atoms."""
    readers = [AtomReader(subbands) for subbands in temporal_layers]
    layer = lowest = -1
    for packet in packets:
        layer += packet.opens
        highest, lowest = MAX_LEVEL if packet.opens else lowest - 1, packet.lowest
        for temporal_layer, segment in enumerate(packet.segments):
            if not segment:
                continue
            cut = packet.cut and temporal_layer == len(packet.segments) - 1
            reader, decoder = readers[temporal_layer], Decoder(segment, cut)
            reader.begin(decoder, layer, lowest, highest, 2 * len(segment) + 2)
            try:
                if packet.opens:
                    read_motion(decoder, temporal_layer)
                    reader.steps()
                reader.subset()
                if packet.opens:
                    reader.corrections()
            except Dry:
                assert cut


def alignment(y, x):
    return next(n for n in range(4) if n == 3 or (y | x) >> 2 + n & 1)


class AtomReader:
    version = 1

    def __init__(self, subbands):
        self.subbands, self.model = subbands, Model(ATOM_WEIGHTS[self.version])

    def begin(self, decoder, layer, lowest, highest, room):
        self.model.decoder = self.decoder = decoder
        self.layer, self.lowest, self.highest, self.room = layer, lowest, highest, room

    def enter(self, subband):
        width = 2 if self.highest == MAX_LEVEL else int(self.highest > self.lowest)
        subset = min(bits(self.lowest**2), 7) + (24 if self.layer else 8 * width)
        density = min(65536 * len(subband.atoms) // (subband.size[0] * subband.size[1]), 65536)
        self.subband, self.shared = (
            subband,
            [subband.kind, subband.colour, subset, bits(density**2)],
        )

    def observe(self, network, seen, *tags):
        inputs, hint = seen or (None, 0)
        self.model.observe(network, [*self.shared, hint, *tags], inputs)

    def steps(self):
        self.subbands[0].step = self.decoder.raw(8)
        for before, subband in zip(self.subbands, self.subbands[1:], strict=False):
            self.enter(subband)
            self.observe(PLANE, None, 3, 0, 1 + (subband.colour != before.colour), 1 + before.kind)
            change = self.model.signed(571, self.model.count(572, 255))
            subband.step = min(max(before.step + change, 0), 255)

    def corrections(self):
        recent = 16384
        for subband in sorted(self.subbands, key=lambda subband: subband.number):
            self.enter(subband)
            for atom in (atom for atom in subband.atoms if atom.layer < self.layer):
                state = 8 * min(self.layer - atom.layer, 3) + min(abs(atom.level), 7)
                seen, shape = subband.look(0, atom.y & ~3, atom.x & ~3), atom.shape
                self.observe(CORRECTION, seen, state, shape.scale, recent >> 12, shape.family)
                change = self.model.signed(558, self.model.count(559, MAX_LEVEL))
                atom.coefficient += (change if atom.level > 0 else -change) * subband.step_size
                recent += (65536 * min(abs(change), 2) - recent) >> 4

    def subset(self):
        self.recent, occupied = [16384] * 4, 2
        for subband in self.subbands:
            self.enter(subband)
            height, width = subband.size
            self.observe(PLANE, None, occupied, bits(height * width), 0, 0)
            if occupied := self.model.bit(96 + subband.colour):
                for y in range(0, height, 32):
                    for x in range(0, width, 32):
                        if self.is_occupied(3, y, x, 0, 0):
                            self.descend(3, y, x)

    def is_occupied(self, level, y, x, quadrant, filled):
        (height, width), side = self.subband.size, 4 << level
        border = (y == 0 or y + side >= height) + (x == 0 or x + side >= width)
        recent, place = bits((self.recent[level] >> 4) ** 2), 2 * quadrant + filled
        tags = 4 * level + alignment(y, x), place, recent, border
        self.observe(COARSE if level >= 2 else FINE, self.subband.look(level, y, x), *tags)
        bit = self.model.bit(32 * self.subband.colour + 8 * level + place)
        self.recent[level] += (65536 * bit - self.recent[level]) >> 6
        return bit

    def descend(self, level, y, x):
        if level == 0:
            self.cell(y, x)
            return
        (height, width), side, filled = self.subband.size, 2 << level, 0
        corners = [(y + q // 2 * side, x + q % 2 * side, q) for q in range(4)]
        inside = [c for c in corners if c[0] < height and c[1] < width]
        for corner in inside:
            inferred = corner is inside[-1] and not filled
            if inferred or self.is_occupied(level - 1, *corner, filled):
                self.descend(level - 1, *corner[:2])
                filled = 1

    def cell(self, y, x):
        previous = order = 0
        while order == 0 or self.model.bit(99 + min(order - 1, 1)):
            if (room := self.room) == 0:
                raise Dry
            atom, self.room = self.atom(y, x, previous, order), room - 1
            self.subband.remember(atom)
            previous, order = atom.shape.scale + 1, order + 1

    def family(self, scale, node):
        return Shape(self.model.unary(node, 4), scale, 0)

    def atom(self, y, x, previous, order):
        model, seen = self.model, self.subband.look(0, y, x)
        self.observe(FORM, seen, alignment(y, x), previous, 0, order)
        scale = model.tree(101, 4)
        row = 5 * min(scale, 7)
        shape = self.family(scale, 117 + row)
        family = shape.family
        shape = shape._replace(elongation=model.unary(157 + 6 * (row + family), 5))
        self.observe(POSE, seen, family, scale, shape.elongation, order)
        depth = shape.angle_bits
        shape = shape._replace(angle=model.tree(397 + 32 * max(depth - 3, 0), depth) << 5 - depth)
        y += self.decoder.raw(2 - shape.grid) << shape.grid
        x += self.decoder.raw(2 - shape.grid) << shape.grid
        node = 498 + 12 * min(bits(self.lowest) - 1, 4)
        size = self.lowest + model.count(node, self.highest - self.lowest)
        level = model.signed(493 + family, size)
        coefficient = (level + (0.45 if level > 0 else -0.45)) * self.subband.step_size
        return SimpleNamespace(
            shape=shape, y=y, x=x, level=level, layer=self.layer, coefficient=coefficient
        )
