"""Every tolerance, with its reason. Shares are of a robot's planning radius r, its radius plus its margin.

A plan may fall short of a distance by `VERIFIER_SLACK`. The planner spends that on rounding and on chords.
"""

from mrmp_ra_ros import kernel

TOLERANCE = kernel.TOLERANCE  # share, 1e-4: in every geometric test, so that exactly tight cases pass
CHORD_ANGLE = 0.1  # radians: a chord that stands for such an arc cuts 0.00125 of its radius into it
WORST_CHORD = 0.0015  # share: how far a straight move between two samples may be from a true retraction
ON_A_CHORD = 0.002  # share: how far inside its margin a robot may be found, if it stops on a chord
CHORD_ROOM = 0.004  # share: what two robots on chords may take from the distance between them
VERIFIER_SLACK = 0.005  # share: all of the above, with a little to spare

SAME_PLACE = 1e-5  # metres: files keep micrometres, so a place that was stored is still the same place
SAME_DOCK = 1e-3  # metres: coordinates that were typed or sent as a float32 are still those of a dock
SAME_MARK = kernel.SAME_MARK  # metres along a route, 1e-6: far above what sums of lengths lose to rounding
SAME_TIME = kernel.SAME_TIME  # seconds, 1e-9: far above rounding, as planned times count from the present
NEGLIGIBLE_DRIVE = 1e-3  # metres: with less of its route left, a robot is not on its way
