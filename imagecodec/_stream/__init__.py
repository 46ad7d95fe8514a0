"""Atoms as bytes: the format's versions, headers, packets and cutting.

`entropy` codes what is inside a packet; nothing else here loads compiled code.
"""

from typing import TYPE_CHECKING

from imagecodec._base import on_first_use

if TYPE_CHECKING:
    from imagecodec._stream.byte_reader import ByteReader, varints
    from imagecodec._stream.colours import Colours, colour_syntax
    from imagecodec._stream.cutting import BISECTIONS, SLOPE_RANGE, Curve, share, truncate
    from imagecodec._stream.entropy import arithmetic
    from imagecodec._stream.entropy.arithmetic import (
        Coder,
        bit_length,
        code_raw,
        has_run_dry,
        ran_dry,
        writing,
    )
    from imagecodec._stream.entropy.cosine_syntax import COSINE_NODE_GROUPS
    from imagecodec._stream.entropy.counts import code_numbers, number_contexts
    from imagecodec._stream.entropy.layers import Layer, LayerCoder, Stage
    from imagecodec._stream.entropy.neighbourhood import (
        CELL_BITS,
        OTHER_COLOURS,
        PARENTS,
        ROOT,
        SIBLINGS,
        Link,
        SubbandSpec,
        empty_neighbourhood,
    )
    from imagecodec._stream.entropy.network import (
        COUNT_NODES,
        Architecture,
        Model,
        code_bit,
        code_count,
        code_sign,
        code_unary,
        fresh_model,
        observe,
        observe_with,
    )
    from imagecodec._stream.entropy.syntax import NODE_GROUPS
    from imagecodec._stream.entropy.trellis import (
        COSINE_STEP,
        NEXT_STATE,
        SCAN,
        STATES,
        multiples_of,
    )
    from imagecodec._stream.envelope import IMAGE_MAGIC, VIDEO_MAGIC, seal, unseal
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
        Buffer,
        Found,
        Packet,
        checksummed,
        find_packets,
        is_sound,
        unfinished_packet,
    )
    from imagecodec._stream.quantiser import Quantiser
    from imagecodec._stream.versions import LATEST, VERSION_1, VERSION_2, VERSIONS, FormatVersion
else:
    __getattr__ = on_first_use(__name__)
