"""Encoding a clip that is all there: a survey shares out the bytes, and then each GOP is coded."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from imagecodec._base import InputError, notify
from imagecodec._stream import Packet
from videocodec._clip import tasks
from videocodec._clip.allocation import allocate
from videocodec._clip.job import EncodeJob
from videocodec._clip.journal import Journal, Record
from videocodec._clip.rate_checks import Sizes, check_rate, check_rate_beforehand, report_shortfalls
from videocodec._gop import LayerGoal, SizeEstimate
from videocodec._stream import finished_chunks, packet_budget

Goals = Callable[[int], Sequence[LayerGoal]]
"""Gives the goals of a GOP's quality layers, from its place among the GOPs."""
_GOP_MULTIPLE = 8
"""GOPs whose length is a multiple of this all have the same temporal layers."""


def encode_whole(job: EncodeJob, journal: Journal) -> Iterator[bytes]:
    """Do all the work, and return the bytes of the stream. A constant quality needs no survey."""
    _report_idle_ranks(job)
    goals = _plan(job, journal) if job.target.rates else lambda _: job.target.at_constant_quality()
    return _chunks(job, journal, _run(job, journal, "encoding", tasks.encode, goals))


def _report_idle_ranks(job: EncodeJob) -> None:
    """Local workers share a long GOP by threads, but MPI ranks cannot."""
    frames, workers = job.reader.count or 0, job.pool.workers
    shorter = frames // workers // _GOP_MULTIPLE * _GOP_MULTIPLE
    if job.pool.is_remote and shorter and (gops := -(-frames // job.settings.gop)) < workers:
        message = (
            f"the clip may have only {gops} GOP{'s' * (gops > 1)} for {workers} ranks, so the "
            f"others would be idle; --gop {shorter} would use them all, at some cost in bits"
        )
        notify(message)


def _plan(job: EncodeJob, journal: Journal) -> Goals:
    rates = job.target.rates
    first, *others = islice(job.gops(), 2)
    check_rate_beforehand(job.target, job.settings, first, alone=not others)
    is_alone, estimates = not others, []
    del first, others  # They are large, and the survey reads them again.
    if not is_alone:
        records = _run(
            job, journal, "surveying", tasks.survey, lambda _: [LayerGoal(job.guess(rates[-1]))]
        )
        estimates = [SizeEstimate.from_bytes(journal.read(record)) for record in records]
    job.limit_metadata(job.frames)
    # A rate may be too low even for the stream's header, and a size cannot be negative.
    budgets = [max(packet_budget(job.header(job.frames), len(estimates), r), 1) for r in rates]
    layers = [
        [LayerGoal(job.guess(rate), budget)] if is_alone else allocate(estimates, budget)
        for rate, budget in zip(rates, budgets, strict=True)
    ]

    def goals(index: int) -> Sequence[LayerGoal]:
        if index >= len(layers[0]):
            raise InputError("the source changed while it was being encoded")
        return job.as_layers([layer[index] for layer in layers])

    return goals


def _run(
    job: EncodeJob,
    journal: Journal,
    stage: str,
    function: Callable[[tasks.GopTask], bytes],
    goals: Goals,
) -> list[Record]:
    """One pass over the source, which gives each GOP that the journal lacks to a worker."""
    ends = [0]

    def keyed() -> Iterator[tuple[bytes, tasks.GopTask]]:
        for index, gop in enumerate(job.gops()):
            ends.append(job.frames)
            yield tasks.GopTask.of(gop, job.settings, goals(index)).keyed(stage)

    job.report(stage, 0)
    return journal.map(job.pool, function, keyed(), lambda done: job.report(stage, ends[done]))


def _chunks(job: EncodeJob, journal: Journal, records: Sequence[Record]) -> Iterator[bytes]:
    def gops() -> Iterator[list[Packet]]:
        for record in records:
            job.count(coded := tasks.Coded.from_bytes(journal.read(record)))
            yield coded.packets

    header, rates = job.header(job.frames), job.target.rates
    chunks = finished_chunks(header, gops(), rates[-1] if rates else None)
    opening = next(chunks)  # The header and the index, for which every GOP has been counted.
    job.sizes = job.sizes.plus(Sizes(len(opening), *[len(header.to_bytes())] * 2))
    try:
        check_rate(job.target, header.bitrate(job.sizes.whole))
    except InputError:
        journal.records.clear()  # There is nothing to resume.
        raise
    report_shortfalls(job.target, job.settings, header, job.sizes, lossless=not job.errors.any())
    yield opening
    yield from chunks
