"""A rough pursuit of a GOP's luma, to learn how its size grows as the threshold falls."""

from imagecodec._pursuit.effort import Effort
from imagecodec._pursuit.schedule import Descent
from videocodec._gop.settings import Goal, Settings
from videocodec._gop.workspace import Workspace
from videocodec._media.gops import Gop
from videocodec._motion.effort import Pass

_EFFORT = Effort(gamma=0.6, moves=8, floor=0.7, revisit_every=1000, projection_steps=0, polishes=0)
_BYTES_PER_ATOM = 2.2
"""What a finished encode spends, on all colours, for each atom that the draft takes."""
_PACKET_BYTES = 24


def draft(gop: Gop, settings: Settings, average: Goal) -> list[tuple[float, float]]:
    """(threshold, bytes), starting with the least that the GOP can take.

    `average` has the size that this GOP would get if all were alike.
    """
    assert average.size is not None
    work = Workspace(gop, Settings.of(settings.format, gop=len(gop.times)))
    work.fit_motion(average.threshold, [Pass(3, 1)])
    least = len(work.head) + _PACKET_BYTES
    motion = max(work.overhead() - least, 0)
    work.follow_motion(colours=1)
    descent = Descent(work.pursuits, _EFFORT, work.unit)
    points = [(1e5, float(least))]
    threshold = min(descent.threshold, 5e4)
    while True:
        threshold *= _EFFORT.gamma
        descent.step_to(threshold)
        motion_share = min(average.threshold / threshold, 2)
        size = least + motion * motion_share + _BYTES_PER_ATOM * descent.atom_count
        points.append((threshold, size))
        # A busy GOP is followed further than its even share, since it will get more.
        enough = average.size * (1.2 if threshold < average.threshold else 6)
        if size > enough or threshold < max(average.threshold / 12, descent.finest):
            return points
