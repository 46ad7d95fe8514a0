"""A rough pursuit of a GOP's luma, to learn how its size grows as the threshold falls."""

from dataclasses import replace

from imagecodec._pursuit import Effort, Schedule
from videocodec._gop.motion_plan import due_for_motion
from videocodec._gop.settings import PRESETS, LayerGoal, Settings
from videocodec._gop.workspace import Workspace
from videocodec._media import Gop
from videocodec._motion import SearchPass
from videocodec._temporal import LINEAR

_EFFORT = Effort(
    gamma=0.6, moves=8, floor=0.7, projection_steps=0, quantised_iterations=0, revisits=False
)
"""Long steps, short climbs, and nothing revisited: only the number of atoms matters."""
_BYTES_PER_ATOM = 2.2
"""What a finished encode spends, on all colours, for each atom that the draft takes."""
_PACKET_BYTES = 24
"""A packet with no atoms, apart from the GOP's head."""
_NO_ATOMS = 1e5
"""A threshold that no atom reaches."""
_MOST_MOTION = 2
"""Motion's bytes grow as the threshold falls, up to this many times those of the draft."""
_ENOUGH_BELOW, _ENOUGH_ABOVE, _LOWEST = 1.2, 6, 12
"""A draft ends at these multiples of the GOP's even share, as it is below or above the average
threshold: a busy GOP will get more than its share. A calm one ends _LOWEST times below."""


def draft(gop: Gop, settings: Settings, average: LayerGoal) -> list[tuple[float, float]]:
    """(threshold, bytes), starting with the least that the GOP can take.

    `average` has the size that this GOP would get if all were alike.
    """
    assert average.size is not None
    work = Workspace(gop, replace(settings, preset=PRESETS["fast"], temporal_model=LINEAR))
    work.fit_motion([SearchPass(3, 1)], due_for_motion({}, average.threshold, part=1))
    least = len(work.head) + _PACKET_BYTES
    motion = max(work.overhead() - least, 0)
    work.follow_motion(colours=1)
    schedule = Schedule(work.decompositions, _EFFORT, work.unit)
    points = [(_NO_ATOMS, float(least))]
    threshold = min(schedule.threshold, _NO_ATOMS / 2)
    while True:
        threshold *= _EFFORT.gamma
        schedule.step_to(threshold)
        motion_share = min(average.threshold / threshold, _MOST_MOTION)
        size = least + motion * motion_share + _BYTES_PER_ATOM * schedule.atom_count
        points.append((threshold, size))
        enough = average.size * (_ENOUGH_BELOW if threshold < average.threshold else _ENOUGH_ABOVE)
        if size > enough or threshold < max(average.threshold / _LOWEST, schedule.finest):
            return points
