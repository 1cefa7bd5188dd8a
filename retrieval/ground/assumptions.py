"""The numbers of the scene and the estimate that are no laws of physics, with units and sources.

The manual's tables are made from this file. Spreads are standard deviations, and those without a
unit are of a natural logarithm.
"""

from retrieval.ground.assumed import Assumed as A
from retrieval.ground.assumed import Unknown as U

WISPER = "Chosen to suit the ORACLES aircraft's profiles and the sample skies"
HOLODEC = "The CSET aircraft's spectra"
GUESS = "Assumed: a round figure of the right size"
GRID = "Assumed: what a 40 m cell can show"
WIDE = "Assumed: so wide that the radar settles it"
SEEN = "Assumed, with the sample skies in view"
REAL = "Assumed, with the real sample days in view"
JEFFREYS = "Assumed: a round grade of evidence"
NO_EFFECT = "Assumed: it only keeps a value possible"

# fmt: off
# The water.
ADIABATIC_AT_BASE = A(0.75, "", "Share of the adiabatic water just above the base", WISPER)
HALF_LOST = A(400, "m", "Height above the base by which that share has halved", WISPER)
DILUTION = A(0.6, "", "Share of the water that dry air takes at the very top", GUESS)
MIXING_DEPTH = A(40, "m", "Depth over which that fades", GUESS)
WELL_MIXED_DEPTH = A(300, "m", "A deeper layer may be several, or decaying", SEEN)
DOUBT_BY_DEPTH = A(1.6, "km-1", "How fast its `guess` grows with the rest of its depth", SEEN)
DEEPEST_DOUBT = A(1.2, "", "The most that this comes to", NO_EFFECT)
GUESSED_DEPTH = A(0.45, "", "`guess` for a cloud whose base is in drizzle",
                  "Assumed: a fifth of its depth")
GUESS_IN_ICE = A(1.2, "", "`guess` for one whose base or top ice hides", "Assumed: half its depth")
HIDDEN_DEPTH = A(400, "m", "Depth of the cloud that is supposed in deep ice", GUESS)
OTHER_LAYER = A(500, "m", "Layers this far from the profile's mean are of other air", GUESS)
UNPLACED_PATH = A(5, "g m-2", "Median path of a cloud that the radar does not show", GUESS)
WATER_EDDIES = A(0.15, "", "Spread of a cell's water", GUESS)

# The edges.
LIDAR_BASE_ERROR = A(10, "m", "Error of a lidar's base", "Assumed: one gate")
ECHO_BASE_ERROR = A(25, "m", "Error of the base of a clean echo", GRID)
HIDDEN_BASE_ERROR = A(100, "m", "Error of a base in drizzle, in ice or under the first gate", SEEN)
UNSEEN_AT_BASE = A(15, "m", "How far a cloud reaches under an echo that does not fade out",
                   "Fitted to the sample skies, which are then no evidence for it")
PULSE_REACH = A(1.5, "", "How far echo reaches under its cloud, in widths of the range weighting",
                "Fitted to the simulated skies, which are then no evidence for it")
TOP_ERROR = A(10, "m", "Error of the top, and its movement within a cell's time", GRID)
UNDER_BASE = A(80, "m", "Depth of clear air or ice that is fitted under a base", GRID)

# The droplets.
AIR_MASS_DOUBT = A(0.9, "", "Added spread of the default, continental, number",
                   "With Frisch's, it spans the published 20 to 800 cm-3")
LASTING_WIDTH = A(0.6, "", "Share of the width's spread that lasts", GUESS)
THINNING = A(0.3, "", "Number goes as the water's departure to this power", GUESS)
MIXING_EXPONENT = A(0.45, "", "The same at the top: 0 if dry air shrinks droplets, 1 if it thins"
                    " them out", "Assumed: between the two")
NUMBER_EDDIES = A(0.12, "", "Spread of a cell's number", GUESS)
ACTIVATION_DEPTH = A(30, "m", "Depth above the base in which that is twice as large", GUESS)
WIDTH_EDDIES = A(0.01, "", "Spread of a cell's squared width", GUESS)
COALESCENCE = A(-10, "dBZ", "In a drizzling cloud, the echo at which merged droplets double it",
                f"{HOLODEC} gain 60% by -13 dBZ; chosen with Jülich in view")

# Limits.
OVER_ADIABATIC = A(1.3, "", "The most water, over the adiabatic", "Assumed: for a base's error")
WETTEST = A(2.5, "g m-3", "The most water", NO_EFFECT)
LARGEST_RADIUS = A(22, "um", "The largest effective radius", "Assumed: larger drops are drizzle")
MOST_DROPLETS = A(1500, "cm-3", "The most droplets", NO_EFFECT)
STRONGEST_DROPLETS = A(-5, "dBZ", "A stronger echo is all of what falls",
                       "Assumed, with Palaiseau in view: it would take 1 g m-3 and 15 um")
SAME_AIR_TIME = A(900, "s", "The adiabatic limit starts at the lowest base in this time", GUESS)
SAME_AIR_DEPTH = A(400, "m", "But no further down than this", GUESS)
WETTEST_DRIZZLE = A(0.2, "g m-3", "The most water in drizzle", NO_EFFECT)
SLOWEST_DRIZZLE = A(0.27, "m s-1", "The slowest drizzle", "A 0.1 mm drop (Gunn and Kinzer 1949)")

# What falls.
USUAL_DRIZZLE = A(-25, "dBZ", "Drizzle's echo at the base", WIDE)
USUAL_ICE = A(-15, "dBZ", "Ice's echo at the base", WIDE)
FALL_GROWTH = A(1.5, "", "That echo goes as the depth under the top to this power", GUESS)
EVAPORATION_DEPTH = A(200, "m", "Depth under the base in which it falls by 1/e", WIDE)
FALL_STREAKS = A(0.7, "", "Spread of that echo in a cell of cloud", GUESS)
LOOSE_ECHO = A(2.5, "", "Its spread far under a cloud, or with none above", WIDE)
DRIZZLE_SPEED = A(0.6, "m s-1", "Drizzle's speed at the base; half that at the top", GUESS)
ICE_SPEED = A(0.7, "m s-1", "Ice's, likewise", GUESS)
SPEED_BY_ECHO = A(0.1, "m s-1", "How much faster drizzle falls for each e-fold of echo", GUESS)
SPEED_SCATTER = A(0.1, "m s-1", "Spread of a cell's speed at the base", GUESS)
DROPLET_SPEED = A(0.03, "m s-1", "Speed of the droplets' echo", "Stokes' law for a 16 um radius")
DRIZZLE_SHAPE_ERROR = A(0.3, "", "Error of drizzle's water from its spectrum's shape; half that for"
                        " rate and diameter", GUESS)
LEAST_DRIZZLE = A(0.05, "", "Share of the echo under which no drizzle is published", GUESS)

# The instruments.
ECHO_MODEL_NOISE = A(0.05, "", "Least noise of an echo", GUESS)
TANGLED_ECHO = A(1, "", "More of it over a hidden base, with no radiometer", REAL)
POOREST_SENSITIVITY = A(-35, "dBZ", "An echo that any cloud radar sees at 1 km", GUESS)
SENSITIVITY_TIME = A(1800, "s", "A radar's floor is the weakest echo in this time", GUESS)
NO_ECHO_NOISE = A(0.7, "", "Noise of finding no echo", GUESS)
AIR_EDDIES = A(0.4, "m s-1", "Scatter of the velocity, where no cloud shows it", GUESS)
CALMEST_AIR = A(0.15, "m s-1", "The least such scatter", GUESS)
SKEWED = A(0.5, "", "Spectra that stay more skewed than this have drizzle in them", GUESS)
SKEWED_NOISE = A(2, "", "Noise of that reading", GUESS)
DRIZZLE_ATTENUATION = A(1.3, "", "Drizzle's differential attenuation, over droplets'", GUESS)
BEAM_MISMATCH = A(0.04, "", "Noise of a radiometer, as a share of its reading",
                  "Assumed: its beam is wider than the radar's")
MULTIPLE_SCATTERING = A(0.75, "", "A ceilometer's multiple-scattering factor",
                        "O'Connor et al. (2004) have 0.73 to 0.83")
LIDAR_RATIO = A(18.8, "sr", "Droplets' extinction over backscatter", "O'Connor et al. (2004)")
LIDAR_NOISE = A(0.2, "", "Noise of the lidar's optical depth", GUESS)
PRODUCTION = A(0.0156, "mm h-1", "Drizzle from 1 g m-2 for each cm-3", "Comstock et al. (2004)")
PRODUCTION_EXPONENT = A(1.75, "", "It goes as the path to this power", "Comstock et al. (2004)")
SUSCEPTIBILITY = A(0.66, "", "And as the number to minus this power",
                   "Assumed: later campaigns find less than Comstock's 1.75")
PRODUCTION_NUMBER = A(100, "cm-3", "The number at which the two agree", "Assumed: marine air")
HEAVIEST_DRIZZLE = A(10, "dBZ", "A stronger echo is of a shower, where it does not hold",
                     "Assumed, with Palaiseau in view: about 0.5 mm h-1")
PRODUCTION_NOISE = A(0.8, "", "Noise of that relation", GUESS)

# The cross-check.
FAULT_LASTS = A(600, "s", "The shortest fault that is told from the weather", "Assumed: two cells")
MOST = A(0.8, "", "Share of that time in which it must show", GUESS)
CLOUD_LAG = A(90, "s", "A shorter lag is not a clock's", "Assumed: 500 m apart in a light wind")
RAIN_LAG = A(300, "s", "The same for rain at the ground", "Assumed: drizzle's fall from 300 m")
LONGEST_LAG = A(50_400, "s", "The longest that is sought", "The furthest time zone")
CHANGE_TIME = A(60, "s", "Time over which two instruments' changes are compared", GUESS)
SAME_OUTLINE = A(0.95, "", "Correlation at which two records are one", GUESS)
ROOF = A(50, "m", "How much higher one instrument may stand than its neighbour", GUESS)
STEEPEST_SLOPE = A(0.3, "", "And more, for each metre between them", GUESS)
BASES_AGREE = A(150, "m", "Two ways of finding a base differ by less", GUESS)
FAR_OUT = A(4, "", "Factor beyond which a lidar is out of calibration",
            "Assumed: ceilometers of one model differ by two or three")
OPAQUE_WITHIN = A(150, "m", "Depth in which a liquid cloud puts a lidar's beam out", GUESS)
FULL_OVERLAP = A(250, "m", "Range from which a ceilometer sees most of its beam", GUESS)
SUN_REACH = A(7, "degrees", "How near the sun may come to a radiometer's beam",
              "Assumed: over the width of the widest, 6 degrees")
SUN_REACH_OF_A_DISH = A(2, "degrees", "And to that of a radar's own", "Assumed: likewise")
LEAST_SLANT = A(1.3, "", "The least slant path that is found, over the vertical", "40 degrees off")
LEAP = A(6, "", "The least leap, over the usual change between readings", GUESS)
LONGEST_SCAN = A(300, "s", "The longest that a scan lasts", GUESS)
SCANS_RECUR = A(3600, "s", "Time either way in which scans recur", GUESS)
SCANS_AGREE = A(0.2, "", "How much two scans differ in slant; in interval, a quarter of it", GUESS)
MANY_SCANS = A(30, "", "So many like leaps in that time are scans at any intervals", GUESS)
RESTLESS = A(0.25, "", "Share of readings that leap, which no cloud gives", GUESS)
LARGE_ZERO = A(2.5, "errors", "A radiometer's zero that is large, in the site file's", GUESS)
DEW_LINGERS = A(3600, "s", "Time for which a wet window is distrusted under a cloud", GUESS)
POWER_STEP = A(4, "dB", "The least sudden change of echo that is blamed on the radar",
               "Assumed: twice the usual error of its calibration")
EVEN_STEP = A(0.2, "", "Share of it by which most gates may differ", GUESS)
POWER_DRIFT = A(7, "dB", "The least slow one", "Assumed: one deck's droplet number grows less")
SAME_DECK_TIME = A(10_800, "s", "Time either way over which that is judged", GUESS)
LOSS_LINGERS = A(3600, "s", "Time for which a loss is presumed where nothing shows it", GUESS)
WETTEST_GRADIENT = A(0.0025, "g m-4", "The fastest that water grows with height",
                     "Adiabatic, near 20 C")
POLLUTED = A(500, "cm-3", "The number against which too weak an echo is measured", GUESS)
VELOCITY_JUMP = A(1.5, "m s-1", "More than a layer's velocity changes between samples", GUESS)
WILD_SHARE = A(0.4, "", "Share of such jumps in a gate with interference",
               "Assumed: under the half that noise has at a Nyquist velocity of 3 m s-1")
DEEPEST_LINE = A(300, "m", "The deepest line of interference", GUESS)
OUTSHINES = A(6, "dB", "Echo that is so much stronger than the line is kept", GUESS)
FROM_THE_MODEL = A(12, "K", "The most that the air at the ground departs from a model's",
                   "Assumed: a strong inversion that the model lacks")
FROM_THE_CLIMATE = A(3, "", "And more from the climate, in its spreads", GUESS)
COLDEST_RAIN = A(-15, "C", "The hardest frost under a melting layer", GUESS)

# How much a piece of evidence weighs.
SLIGHT = A(2.5, "", "Likelihood ratio of a hint", JEFFREYS)
SUBSTANTIAL = A(10, "", "Of a sign that misleads at times", JEFFREYS)
STRONG = A(100, "", "Of one that seldom does", JEFFREYS)
CERTAIN = A(1e6, "", "Of one that settles the matter", JEFFREYS)
DB_SOFTNESS = A(2, "dB", "How gradually an echo passes a limit", "Assumed: a calibration's error")
SPEED_SOFTNESS = A(0.1, "m s-1", "And a speed", "Assumed: the air's motion in a mean of minutes")
SHARE_SOFTNESS = A(0.08, "", "And a share of a layer or of its track", GUESS)
NOTABLE_CHANCE = A(0.2, "", "Chance of ice over which a liquid layer is flagged", GUESS)

# Following layers.
TRACK_TIME = A(900, "s", "How far either way a layer is followed", "Assumed: three cloud cells")
SAME_LAYER = A(150, "m", "Tops this near each other are of one layer, near the ground", GUESS)
LOOSER_BY = A(1600, "m", "Height by which that has doubled", GUESS)
EDDY_TIME = A(300, "s", "Time either way over which air motion averages out", GUESS)
LIDAR_TIME = A(60, "s", "Time for which a lidar's base still speaks for its layer", GUESS)
SHOWER_TIME = A(100, "s", "Time either way over which rain is judged", GUESS)
GAP = A(6, "dB", "A dip in the usual echo that parts two decks", REAL)
BLIND_ZONE = A(160, "m", "Height under which a radar may see nothing", REAL)
NEAR_GROUND = A(200, "m", "Echo that begins within this of the lowest gate is at the ground", GUESS)
UNSEEN_DEPTH = A(300, "m", "The furthest that a lidar's base lies under its echo", GUESS)

# What a layer is made of.
ICE_FORMS = A(-7, "C", "Top at which half of the liquid clouds make ice", GUESS)
ONSET_SPREAD = A(3, "K", "Spread of that between clouds, and of when insects fly", GUESS)
MOST_ICY = A(0.9, "", "The most of them that do", GUESS)
GLACIATED = A(-13, "C", "Top at which half of the echoes have no droplets there",
              "Assumed: on the warm side, so that ice is seldom given water")
PHASE_SPREAD = A(5, "K", "Spread of that", GUESS)
LIQUID_TOPS = A(-15, "C", "Droplets in deep ice are put where it is warmer", GUESS)
SHALLOW_ICE = A(2000, "m", "Droplets in an ice cloud that is less deep are put at its top", GUESS)
DEEP_ICE_CHANCE = A(0.3, "", "Chance that ice or rain hides droplets", GUESS)
WEAKEST_CLOUD = A(-45, "dBZ", "The faintest cloud that is told from noise and clutter", REAL)
PLAIN_CLOUD = A(-30, "dBZ", "An echo that stands well out of them", REAL)
SHORTEST_CLOUD = A(120, "s", "An echo that is gone sooner is brief", GUESS)
CLOUD_TOP = A(120, "m", "Depth in which droplets outshine what falls out of them", GUESS)
SLOWEST_SNOW = A(0.65, "m s-1", "A top that falls faster is not of droplets", GUESS)
MOSTLY_STILL = A(0.6, "", "A track that does not precipitate for more of its time has no ice", REAL)
EVEN_FALL = A(0.35, "m s-1", "Snow gains less than this on its way down", GUESS)
STREAK_GAP = A(1000, "m", "The furthest that fall streaks reach under their cloud", GUESS)
HIDES_THE_BASE = A(-10, "dBZ", "Drizzle that can keep a lidar from finding its cloud", GUESS)
INSECTS_FLY = A(9, "C", "Air at the ground in which insects take off", GUESS)
INSECT_SEASON = A(5, "C", "The usual temperature of a season that has many", GUESS)
GRAINY = A(1.3, "dB", "Scatter between samples that is as likely insects' as drops'", REAL)
GRAIN_TIME = A(180, "s", "Time over which that scatter is averaged", GUESS)
GRAIN_STEP = A(0.25, "dB", "More of it that makes insects ten times likelier", REAL)
VERY_GRAINY = A(2.5, "dB", "Scatter that parts insects from a cloud that they touch", REAL)
SPHERES = A(-21, "dB", "Depolarisation under which echo is of drops", GUESS)
MIRRORED_FROM = A(-10, "dBZ", "The weakest echo whose image shows", REAL)
MIRROR_LOSS = A(15, "dB", "The least loss from an echo to its image", REAL)
STRONGEST_DRAUGHT = A(1, "m s-1", "The fastest that a faint layer aloft rises", GUESS)
FASTEST_FAINT = A(2.5, "m s-1", "And falls", "Assumed: faster drops give a strong echo")
ODD_SHARE = A(0.25, "", "Share of such speeds that marks an image", REAL)

# A base that only the radar shows.
BASE_TIME = A(1800, "s", "Time either way over which such a base is averaged", REAL)
BASE_MOVES = A(100, "m", "How far it moves within that time", GUESS)
DEPTH_SPREAD = A(0.7, "", "Spread of a cloud's depth about `HIDDEN_DEPTH`", GUESS)
THINNEST_DRIZZLING = A(150, "m", "The thinnest cloud that drizzles", GUESS)
DRIZZLE_AT_BASE = A(0.75, "dB", "Drizzle that fades by more in 100 m is under the base",
                    "Assumed, with the sample skies in view: it stops growing as the droplets end")
ICE_AT_BASE = A(-0.75, "dB", "The same for ice",
                "Assumed, likewise: it grows on under the base, in air that is still moist for it")
INDEPENDENT_DEPTH = A(160, "m", "Depth of echo that counts as one piece of evidence", GUESS)
CELL_MISLEADS = A(0.05, "", "Least chance that such a piece misleads", GUESS)
EDGE_FADES = A(0.9, "", "Chance that the echo fades where it ends", GUESS)
MOST_PIECES = A(5, "", "The most such pieces in a layer", "Assumed: a deep echo is no simpler")
CONDENSATION_ERROR = A(150, "m", "Error of a station's condensation level",
                       "Assumed: 1 K of dew point, and a warm surface layer")
SMEAR = A(0.03, "", "A top cell with less of the next one's echo holds only the pulse's tail", GRID)

# Melting and rain.
SPELL = A(240, "s", "Time either way over which a step in speed is sought", GUESS)
LEAST_STEP = A(0.8, "m s-1", "The least step from snow to rain", REAL)
SLOWEST_RAIN = A(1.6, "m s-1", "Slower drops cannot be told from snow in a downdraught", REAL)
FASTEST_SNOW = A(2.2, "m s-1", "The fastest rimed flakes", GUESS)
WEAKEST_SNOW = A(-12, "dBZ", "The weakest echo of ice that speeds up plainly as it melts", GUESS)
MOST_BRIGHTENING = A(15, "dB", "From snow to its rain", "Water's |K|^2 gives 7; assumed for growth")
WET_SNOW_PEAK = A(4, "dB", "Wet snow's depolarisation, over the dry snow's and the rain's", GUESS)
MELTING_DEPTH = A(160, "m", "From the middle of the melting layer to its top", GUESS)
ICE_SOURCE = A(800, "m", "Echo that a faint step needs above it",
               "Assumed: ice seldom forms above -5 C")
MELTING_MEMORY = A(1800, "s", "Time over which sightings of it vouch for each other", GUESS)
LEAST_MELTING = A(600, "s", "How long the least step must be seen; a plainer one needs less", REAL)
SIGHTING_ERROR = A(80, "m", "Error of a sighting", GRID)
WANDER = A(150, "m", "How far the layer moves in an hour, growing as the root of time", GUESS)
WEAKEST_RAIN = A(-25, "dBZ", "The speed of fainter echo is often noise", GUESS)
RAIN_DEPTH = A(80, "m", "Depth of fast or strong echo that makes rain", GRID)
WETTING_RAIN = A(0, "dBZ", "Rain at the lowest gate that wets the instruments", GUESS)
STEADY_COUNTS = A(0.25, "", "Share of the time for which a disdrometer must count snow", GUESS)
LONGEST_DEW = A(28_800, "s", "A wet flag that stays on for longer may be stuck", "Assumed: a night")

# Whether the radiometer finds a layer's droplets.
UNEXPLAINED = A(0.03, "", "Chance that its reading is of no layer that the radar shows", GUESS)
PATH_SPREAD = A(0.9, "", "Spread of such a layer's path", GUESS)
TRACE = A(15, "g m-2", "More unplaced water than this is always flagged", GUESS)

# The solver.
REACH = A(5400, "s", "The furthest that a profile hears", "Assumed: an air mass may change")
BLOCK = A(200, "s", "The step of the passing parts", GUESS)
INDEPENDENT_AFTER = A(300, "s", "So much data counts as one profile to its neighbours",
                      "Assumed: a cloud cell of 2 km in a wind of 7 m s-1")
ECHO_LASTS = A(900, "s", "More, if only the echo's shape speaks of a hidden cloud",
               "Assumed: a deck keeps its departures from the usual shape for so long")
GRAIN = A(40, "m", "Depth of the cells that all spreads of a cell are for", GRID)
GAUSSIAN_CORE = A(2, "errors", "Where the heavy tails begin", GUESS)
HEAVIEST_TAIL = A(3, "", "The most that they widen a spread", "Assumed: or a fit may run away")
OUTLIER = A(4, "errors", "A radiometer's reading, or its jump, beyond this is a failure", GUESS)
LEAST_SCATTER = A(0.5, "errors", "Jumps are judged in the window's own scatter, or this", GUESS)
ROUGHNESS_WEIGHT = A(4, "cells", "Weight of an assumed spread against the profile's own", GUESS)
POOR_FIT = A(4, "", "Chi-square over which a fit is flagged", GUESS)

UNKNOWNS = {
    "water": U(0.38, 0.15, 0.1, "ln LWC, in every cloud cell", WISPER, follows_roughness=True),
    "bend": U(0.7, 0.3, 0.2, "Times ln(1 + h / `HALF_LOST`); 1 is a straight profile", WISPER,
              memory=2400, follows_roughness=True),
    "base": U(0.7, 0.5, 0.7, "How far down the base is, in its errors", GUESS,
              follows_roughness=True),
    "hidden_base": U(0.7, 0.5, 0.7, "The same, of a base in drizzle or in ice", GUESS,
                     follows_roughness=True),
    "dilution": U(0.6, 0.3, 0.3, "Times the logarithm of what dry air leaves at the top", GUESS,
                  memory=2400, follows_roughness=True),
    "guess": U(0.7, 0.6, 0.1, "ln LWC, times the doubt about the layer's depth", GUESS),
    "depth": U(0.7, 0, 0, "Without a lidar, ln LWC times ln(depth over the usual one)", SEEN),
    "layer_water": U(0.3, 0.2, 0.2, "ln LWC, of upper against lower layers", GUESS, memory=2400),
    "unplaced": U(1, 1, 0.6, "ln of the path that the radar does not show", GUESS),
    "number": U(1, 0, 0, "ln N, times the spread of the site's number", "Frisch et al. (2002)"),
    "passing_number": U(0, 0.3, 0.12, "ln N", SEEN),
    "layer_number": U(0.4, 0.2, 0.1, "ln N, of upper against lower layers", GUESS, memory=2400),
    "width": U(1, 0.3, 0, "Squared width, times its lasting spread", "Frisch et al. (2002)"),
    "drizzle": U(3, 1.5, 1.5, "ln Z of drizzle", WIDE),
    "layer_drizzle": U(1.5, 1.5, 1.2, "The same, of upper against lower layers", WIDE),
    "ice": U(3, 1.5, 1, "ln Z of ice", WIDE),
    "growth_low": U(1, 0.5, 0.3, "Change of that ln Z over the cloud's lowest 40%", WIDE),
    "growth_middle": U(1, 0.5, 0.3, "Over the next 40%", WIDE),
    "growth_top": U(1.5, 0.5, 0.3, "Change of `FALL_GROWTH` in the top third", WIDE),
    "evaporation": U(1.5, 0.7, 0.3, "Change of that ln Z in the 100 m under the base", WIDE),
    "evaporation_far": U(2.5, 1.5, 0.5, "In the next 200 m", WIDE),
    "fall_speed": U(0.25, 0.2, 0.2, "Speed of what falls at the base, m s-1", WIDE),
    "speed_in_cloud": U(0.15, 0.05, 0, "Its speed at the top", WIDE),
    "speed_below": U(0.3, 0.15, 0, "Its change in the 200 m under the base", WIDE),
    "air": U(0.07, 0, 0, "Upward air motion, m s-1", "Assumed: a beam 0.4 degrees off in 10 m s-1"),
    "eddies": U(0, 0.4, 0.8, "The same, times the scatter of the velocity", GUESS, memory=120),
    "air_aloft": U(0.1, 0, 0, "Its change from base to top", GUESS),
    "velocity_offset": U(1, 0, 0, "What wind or a ship adds, in its errors", "The radar's tilt"),
    "calibration": U(1, 0, 0, "The calibration and other corrections, in their errors",
                     "The site file, and the attenuation models"),
    "absorption": U(1, 0, 0, "The correction for the cloud's own loss, in its errors",
                    "The attenuation model"),
    "skewed": U(0.7, 0, 0, "ln of the echo over drizzle's, in skewed spectra", GUESS),
    "radiometer_offset": U(0.85, 0.5, 0, "The radiometer's zero, in its errors", "The site file",
                           memory=2400, may_fail=True),
    "drizzle_shape": U(1, 0.5, 0.5, "Drizzle's water for a radiometer, in its errors", GUESS),
    "radiometer_gain": U(0.05, 0, 0, "The radiometer's gain", "Assumed: water's absorption",
                         may_fail=True),
    "lidar_gain": U(0.15, 0.1, 0, "ln of the lidar's optical depth",
                    "Assumed: multiple scattering, and a ragged base", memory=2400),
    "production": U(1.2, 1, 0, "ln of the drizzle that a cloud makes", GUESS, may_fail=True),
    "pair_offset": U(0.2, 0.2, 0.05, "Two radars' calibration, dB", GUESS, memory=2400),
    "pair_range": U(1.5, 0, 0, "Their ranges, m", GUESS),
    "pair_slope": U(0.2, 0, 0, "Their gases, dB km-1", GUESS),
    "pair_mie": U(0.7, 0.7, 0.7, "The Mie correction, in its errors", GUESS),
    "pair_gain": U(0.05, 0, 0, "Their differential absorption", GUESS),
}
# fmt: on
