"""The M-Term Pursuit: Algorithm 1 of Rahmoune, Vandergheynst and Frossard.

    1. R = f and A = 0.
    2. In each part Φ_i of the dictionary, find the atom φ_i most correlated with R.
       Add it to Φ_Λ if it comes within γ of the best of all.
    3. Find the orthogonal projection P onto the span of Φ_Λ.
    4. A = A + P R, and R = R - P R.
    5. Go to 2.

Here an atom is a shape that an `Operator` carries through the frames, and γ enters through the
threshold, which `Schedule` lowers by that factor at each iteration.
"""

from collections.abc import Iterable, Sequence
from functools import partial

from imagecodec._base import each, reusing_memory
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.effort import Iteration
from imagecodec._pursuit.projection import project
from imagecodec._pursuit.subband_search import SubbandSearch
from imagecodec._pursuit.sweep import sweep


@reusing_memory()
def m_term_pursuit(colours: Sequence[Decomposition], schedule: Iterable[Iteration]) -> None:
    """Run some iterations. Step 1 was to make a `Decomposition` for each colour.

    The comments number the paper's steps, and mark with + what we have added to them.
    """

    def choose_atoms(search: SubbandSearch) -> None:
        search.lead_in()  # +  In a quick first sweep: step 2 at each of the higher thresholds.
        search.put_back_cosines()  # +  They are chosen afresh each time.
        search.revisit_held_atoms()  # +  Move, refit or drop those of earlier iterations.
        candidates = search.best_of_each_part()  # 2. Find φ_i.
        search.take_above_threshold(candidates)  # 2. Add it to Φ_Λ; + if it pays for its bits.
        search.take_cosines()  # 2. Where detail is dense; orthonormal, so all at once.

    def iterate(iteration: Iteration, decomposition: Decomposition) -> None:
        sweep(decomposition, iteration, choose_atoms)  # 2. In every subband.
        if decomposition in colours[iteration.projected]:
            project(decomposition, iteration.projection_steps)  # 3 and 4; + onto all atoms held.
        decomposition.reprice()  # +  Learn what atoms cost from those chosen.

    for iteration in schedule:  # 5.
        each(partial(iterate, iteration), colours[iteration.searched])
