"""Encoding for a pipe: each GOP is passed on as soon as it is coded, and nothing is read twice.

A GOP's size depends only on the surveys of itself and of the GOPs before it. So no GOP waits for
another to be encoded, and the bytes are the same for any number of workers.
"""

from collections import deque
from collections.abc import Iterator
from itertools import chain

from videocodec._clip import tasks
from videocodec._clip.job import EncodeJob
from videocodec._clip.rate_checks import Sizes, check_rate_beforehand
from videocodec._gop import LayerGoal, SizeEstimate
from videocodec._media import Gop
from videocodec._stream import OPEN_ENDED, OnePass, closed, report_overdraft


def encode_live(job: EncodeJob) -> Iterator[bytes]:
    """The header and then each GOP. A stream that ends after any of these is whole."""
    gops, rates = job.gops(), job.target.rates
    first = next(gops)
    if rates:
        check_rate_beforehand(job.target, job.settings, first, alone=False)
        job.limit_metadata(job.settings.gop)
    header = job.header(OPEN_ENDED)
    job.sizes = Sizes(*[len(header.to_bytes())] * 3)
    yield header.to_bytes()
    job.report("encoding", 0)
    gops, has_warned = chain(iter([first]), gops), False
    del first  # It is large, and this function may run for hours.
    for result in job.pool.live_map(tasks.encode, _tasks(job, gops)):
        job.count(coded := tasks.Coded.from_bytes(result))
        yield closed(coded.packets)
        span = header.gop_header(coded.packets[0]).span
        if rates and not has_warned and job.header(span.stop).bitrate(job.sizes.whole) > rates[-1]:
            has_warned = True
            report_overdraft(rates[-1], span.start)
        job.report("encoding", span.stop)


def _tasks(job: EncodeJob, gops: Iterator[Gop]) -> Iterator[tasks.GopTask]:
    if not (rates := job.target.rates):
        goals = job.target.at_constant_quality()
        yield from (tasks.GopTask.of(gop, job.settings, goals) for gop in gops)
        return
    one_pass, surveyed = OnePass(job.header(OPEN_ENDED), rates[-1]), deque[Gop]()

    def surveys() -> Iterator[tasks.GopTask]:
        for gop in gops:
            surveyed.append(gop)
            yield tasks.GopTask.of(gop, job.settings, [LayerGoal(job.guess(rates[-1]))])

    for estimate in map(SizeEstimate.from_bytes, job.pool.live_map(tasks.survey, surveys())):
        gop = surveyed.popleft()
        one_pass.spend(size := one_pass.size_for(estimate.curve, len(gop.times)))
        sizes = [max(size * rate // rates[-1], 1) for rate in rates]
        goals = job.as_layers([LayerGoal(estimate.threshold_for(own), own) for own in sizes])
        yield tasks.GopTask.of(gop, job.settings, goals)
