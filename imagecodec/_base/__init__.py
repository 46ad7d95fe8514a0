"""Plumbing that knows nothing of pictures: errors, files, units, threads, MPI and late imports."""

from imagecodec._base.lazy import on_first_use

with on_first_use(__name__):
    from imagecodec._base.allocator import reusing_memory
    from imagecodec._base.arguments import checks_arguments
    from imagecodec._base.concurrency import depth_first, each, each_in_turn, threads, with_threads
    from imagecodec._base.errors import (
        CodecError,
        CodecWarning,
        DamageWarning,
        InputError,
        OutputError,
        StreamError,
        WorkerError,
        notify,
    )
    from imagecodec._base.files import (
        PathLike,
        as_argument,
        atomic_output,
        check_output,
        check_standard_output,
        explaining_output,
        mapped_copy,
        read_input,
        write_output,
    )
    from imagecodec._base.lazy import Deferred, keep_name, offers, on_first_use, public_names
    from imagecodec._base.loopback import LoopbackHandler, LoopbackServer
    from imagecodec._base.memory import (
        BYTES_PER_STREAM_BYTE,
        DEFAULT_MAX_MEMORY,
        CosineBudget,
        OverCap,
        check_memory,
        spare_memory,
    )
    from imagecodec._base.mpi import Result, aborting, run_on_rank_zero
    from imagecodec._base.units import (
        BufferSize,
        bits_in,
        format_rate,
        missing_k_hint,
        parse_buffer,
        parse_rate,
        parse_seconds,
        parse_time,
        seconds_in,
    )
