"""The kinds of training example, and how many of each go into a batch."""

# Real recordings.
NORMAL = "normal"
MURMUR = "murmur"
UNJUDGED = "unjudged"  # a clinician could not judge it
UNCERTAIN = "uncertain"  # its beats are known, but not whether it holds a murmur
ADULT_NORMAL = "adult normal"
# Simulations, each without a murmur and with one.
LAID = ("laid normal", "laid murmur")  # extra sounds and murmurs on a real normal heart
MOVED = ("moved normal", "moved murmur")  # another child's systoles in a real normal heart
MADE = ("made normal", "made murmur")  # no real heart at all
NO_HEART = "no heart"

# For the frame network, and for the beat network.
PER_BATCH = {
    NORMAL: (5, 34),
    MURMUR: (5, 24),
    UNJUDGED: (1, 9),
    UNCERTAIN: (1, 0),
    ADULT_NORMAL: (3, 16),
    LAID[0]: (1, 16),
    LAID[1]: (3, 18),
    MOVED[0]: (0, 7),
    MOVED[1]: (1, 4),
    MADE[0]: (1, 5),
    MADE[1]: (1, 5),
    NO_HEART: (3, 3),
}
