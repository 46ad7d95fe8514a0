"""A stream as bytes: the format's versions, headers, packets and cutting.

Nothing here looks inside a packet's segments, so nothing here loads compiled code.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._stream.byte_reader import MAX_VARINT, ByteReader, varints
    from imagecodec._stream.canvas import Canvas, StillContents
    from imagecodec._stream.colours import MIXING_BITS, OPPONENTS, TURNS, Colours, colour_syntax
    from imagecodec._stream.cutting import BISECTIONS, SLOPE_RANGE, Curve, share, truncate
    from imagecodec._stream.dictionary import (
        ANGLES,
        EDGE,
        ELONGATION_COUNT,
        ENVELOPE_REACH,
        EVEN_GABOR,
        GAUSSIAN,
        ODD_GABOR,
        RIDGE,
        ROLES,
        SAMPLE,
        SCALES,
        Dictionary,
        Family,
    )
    from imagecodec._stream.envelope import IMAGE_MAGIC, VIDEO_MAGIC, envelope_end, seal, unseal
    from imagecodec._stream.fields import FLAG, Fields, read_fields, write_fields
    from imagecodec._stream.items import dictionary_facts, pack_items, read_items, with_dictionary
    from imagecodec._stream.metadata import (
        GAMMA_UNIT,
        LUMINANCE_UNIT,
        MASTERING_XY_UNIT,
        NO_METADATA,
        STEREO_LAYOUTS,
        XY_UNIT,
        Metadata,
    )
    from imagecodec._stream.packets import (
        CHECK_BYTES,
        MAX_PACKETS,
        Buffer,
        ByteSource,
        Found,
        Packet,
        checksummed,
        declared_end,
        find_packets,
        is_sound,
        padded_out,
        size_of,
        unfinished_packet,
    )
    from imagecodec._stream.quantiser import (
        COEFFICIENT_BITS,
        MAX_COEFFICIENT,
        MAX_LEVEL,
        MAX_STEP_CODE,
        PARTS,
        Quantiser,
    )
    from imagecodec._stream.series import (
        EXTENT_UNIT,
        LEAST_EXTENT,
        MOST_EXTENT,
        MOST_SHAPES,
        MOST_TERMS,
        TABLE_SIDE,
        OwnFamily,
        family_name,
        within_oval,
    )
    from imagecodec._stream.versions import EXTENDED, LATEST, MAIN, VERSIONS, FormatVersion
