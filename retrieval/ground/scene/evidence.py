"""What each layer may be made of. Each piece of evidence gives every reading a likelihood ratio.

A sign that is there in a share s of a layer's track counts its ratio to the power s.
"""

import datetime as dt

import numpy as np
from scipy.special import ndtr

from retrieval.arrays import Array, Values
from retrieval.flags import Clue, Reading
from retrieval.ground import assumptions as assume
from retrieval.ground.assumptions import CERTAIN, SLIGHT, STRONG, SUBSTANTIAL
from retrieval.ground.scene import precipitation
from retrieval.ground.scene.echoes import Echoes
from retrieval.ground.scene.tracks import over
from retrieval.physics.standard_atmosphere import climate
from retrieval.physics.water import FREEZING

_, DROPLETS, BOTH, ICE, DRIZZLE, INSECTS, FALSE = Reading
WEATHER = DROPLETS, BOTH, ICE, DRIZZLE
Ratios = dict[Reading, Values]


def temperature(echoes: Echoes) -> Ratios:
    """How often an echo with so cold a top is of each kind: the odds that the rest starts from."""
    top, doubt = echoes.top_celsius, echoes.top_doubt
    frozen = ndtr(-top / doubt)
    no_droplets = frozen * ndtr((assume.GLACIATED - top) / np.hypot(assume.PHASE_SPREAD, doubt))
    ice = frozen * ndtr((assume.ICE_FORMS - top) / np.hypot(assume.ONSET_SPREAD, doubt))
    ice *= assume.MOST_ICY
    liquid = (1 - no_droplets) * ndtr((top - echoes.limits.coldest_liquid) / doubt)
    inside = echoes.layers.max(echoes.celsius) > echoes.limits.coldest_liquid
    return {
        DROPLETS: liquid * (1 - ice),
        BOTH: np.maximum(liquid * ice, frozen * inside / STRONG),
        ICE: no_droplets,
        DRIZZLE: liquid * (1 - ice) / SUBSTANTIAL,
        INSECTS: 1 - frozen,
        FALSE: 1 / STRONG,
    }


def season(echoes: Echoes) -> Ratios:
    """Insects need warm air at the ground to take off, and are seldom alone aloft."""
    ground, doubt = echoes.celsius[:, 0], echoes.day["temperature_error"].values[:, 0]
    flying = ndtr((ground - assume.INSECTS_FLY) / np.hypot(assume.ONSET_SPREAD, doubt))
    about = echoes.day.attrs
    usual, _ = climate(about["latitude"], dt.date.fromisoformat(about["date"]))
    flying /= STRONG ** over(assume.INSECT_SEASON, usual - FREEZING, assume.ONSET_SPREAD / 2)
    return {INSECTS: flying[echoes.profile] / SUBSTANTIAL ** echoes.follow(~echoes.near_ground)}


def humidity(echoes: Echoes) -> Ratios:
    """Droplets seldom lie under the level at which the station's air would condense."""
    level = echoes.day["condensation_level"].values[:, None] - assume.CONDENSATION_ERROR
    floats = (echoes.height < level) * (1 - echoes.falling)
    dry = _both_ways(echoes, echoes.layers.mean(floats))
    return dict.fromkeys((DROPLETS, BOTH), STRONG**-dry)


def strength(echoes: Echoes) -> Ratios:
    """The faintest echo is of noise or clutter, and ice soon gives a strong one."""
    faint = 1 - echoes.stronger_than(assume.WEAKEST_CLOUD)
    # A speck beside a cloud is still a speck, and more so the fainter it is.
    faint = np.maximum(faint, echoes.follow(faint))
    faint += 1 - echoes.stronger_than(assume.WEAKEST_CLOUD - 5 * assume.DB_SOFTNESS)
    strong = echoes.follow(echoes.stronger_than(assume.STRONGEST_DROPLETS))
    return {
        BOTH: SLIGHT**strong,
        ICE: SLIGHT**strong,
        INSECTS: CERTAIN**-strong,
        FALSE: (STRONG * SUBSTANTIAL) ** (faint * _mild(echoes)) * STRONG**-strong,
    }


def fall_speed(echoes: Echoes) -> Ratios:
    """Droplets do not fall, and they rule the echo at their cloud's top. Snow falls evenly."""
    still = 1 - echoes.precipitates
    top_falls = _top_falls(echoes, assume.SLOWEST_SNOW)
    low = echoes.follow(echoes.layers.mean(echoes.speed, echoes.lower_half))
    even = _top_falls(echoes, np.maximum(low - assume.EVEN_FALL, assume.SLOWEST_SNOW))
    # A streak of rain that the wind has parted from its cloud.
    rains = over(echoes.near_top(echoes.speed), assume.SLOWEST_RAIN, assume.SPEED_SOFTNESS)
    return {
        DROPLETS: CERTAIN ** -np.nan_to_num(rains),
        BOTH: np.maximum(over(assume.MOSTLY_STILL, still, assume.SHARE_SOFTNESS), 1 / STRONG),
        ICE: SLIGHT**-still * SUBSTANTIAL ** (top_falls + even),
        DRIZZLE: SUBSTANTIAL**-still,
        INSECTS: SUBSTANTIAL**-top_falls,
    }


def source_above(echoes: Echoes) -> Ratios:
    """Loose drizzle, or ice, has come from a layer above, and fades as it evaporates."""
    near = echoes.next_above(echoes.bottom) - echoes.top < assume.STREAK_GAP
    source = np.maximum(echoes.next_above(echoes.strongest), assume.PLAIN_CLOUD)
    fed = echoes.follow(np.where(near, 1 - echoes.stronger_than(source), 0))
    passing = np.maximum(_top_falls(echoes, echoes.limits.drizzle_fall_speed), _brief(echoes))
    cold = ndtr((assume.ICE_FORMS - echoes.next_above(echoes.top_celsius)) / assume.ONSET_SPREAD)
    icy = np.nan_to_num(cold) * ndtr(-echoes.top_celsius / echoes.top_doubt)
    ratio = (STRONG * SUBSTANTIAL) ** (fed * passing)
    return {DRIZZLE: ratio ** (1 - icy), ICE: ratio**icy}


def melting(echoes: Echoes) -> Ratios:
    """Ice that reaches warm air speeds up in one step. Drizzle speeds up steadily."""
    day, profile = echoes.day, echoes.profile
    seen = day["melting_seen"].values[profile]
    melts = echoes.follow((seen > echoes.bottom) & (seen < echoes.top - assume.MELTING_DEPTH))
    level, error = echoes.melting_level
    ends = np.array([echoes.bottom + assume.MELTING_DEPTH, echoes.top - assume.MELTING_DEPTH])
    crosses = np.maximum(np.diff(ndtr((ends - level[profile]) / error[profile]), axis=0)[0], 0)
    # Faint crystals melt into drops that are hardly faster.
    near = np.abs(echoes.height - level[:, None]) < error[:, None] + echoes.cell
    snow = echoes.layers.mean(echoes.dbz + 0 * echoes.speed, near)
    crosses *= np.nan_to_num(over(snow, assume.WEAKEST_SNOW, assume.DB_SOFTNESS))
    missed = 1 - echoes.follow(crosses) * (1 - 1 / SUBSTANTIAL)
    return dict.fromkeys((BOTH, ICE), (STRONG * SUBSTANTIAL) ** melts * missed ** (1 - melts))


def at_ground(echoes: Echoes) -> Ratios:
    """A disdrometer may find snow. And in frost, snow is far commoner than freezing drizzle."""
    snows = echoes.follow(echoes.near_ground & precipitation.snow_lands(echoes.day)[echoes.profile])
    frost = ndtr(-echoes.celsius[:, 0] / echoes.day["temperature_error"].values[:, 0])
    frost = SUBSTANTIAL ** (frost[echoes.profile] * echoes.precipitates)
    return dict.fromkeys((BOTH, ICE), CERTAIN**snows * frost)


def depolarisation(echoes: Echoes) -> Ratios:
    """Drops are spheres. Insects are far from it, and so is clutter."""
    least = echoes.layers.min(echoes.day["depolarisation"].values)
    high = echoes.layers.mean(echoes.day["depolarised"].values)
    high = np.where(echoes.foreign, high, over(echoes.follow(high), 0.5, assume.SHARE_SOFTNESS))
    spheres = echoes.follow(over(assume.SPHERES, least, assume.DB_SOFTNESS)) * (1 - high)
    return dict.fromkeys(WEATHER, CERTAIN**-high) | dict.fromkeys(
        (INSECTS, FALSE), STRONG**-spheres
    )


def texture(echoes: Echoes) -> Ratios:
    """Drops fill the beam evenly. Insects do not, and thin out upward. Clutter is a patchy line."""
    layers, lower = echoes.layers, echoes.lower_half
    grainy = _both_ways(echoes, layers.mean(echoes.grain) - assume.GRAINY) / assume.GRAIN_STEP
    deep = echoes.near_ground & (echoes.top - echoes.bottom > assume.THINNEST_DRIZZLING)
    fading = layers.mean(echoes.dbz, lower) - layers.mean(echoes.dbz, ~lower)
    swarm = np.clip(grainy, -3, 4) + echoes.follow(np.tanh(fading / assume.DB_SOFTNESS) * deep)
    patchy = echoes.follow(over(0.5, layers.max(echoes.filled), assume.SHARE_SOFTNESS))
    line = echoes.follow(echoes.near_ground & ~deep)
    weather = SUBSTANTIAL ** -(np.maximum(swarm, 0) * _mild(echoes))
    return dict.fromkeys(WEATHER, weather) | {
        **dict.fromkeys((DROPLETS, BOTH), weather * ~echoes.foreign),
        INSECTS: SUBSTANTIAL ** (np.minimum(swarm, 0) * ~echoes.foreign + patchy) * STRONG**-line,
        FALSE: STRONG ** (patchy * _mild(echoes)),
    }


def duration(echoes: Echoes) -> Ratios:
    """A speck is gone in a minute. So is a small cumulus, but that stands well out of the noise."""
    speck = _brief(echoes) * (1 - echoes.follow(echoes.stronger_than(assume.PLAIN_CLOUD)))
    return dict.fromkeys((DROPLETS, BOTH), STRONG**-speck)


def mirror(echoes: Echoes) -> Ratios:
    """A radar may repeat a strong echo at another range: faintly, and with speeds that no faint
    layer has. The whole depth of such an image is judged together."""
    layers = echoes.layers
    below = np.fmax.accumulate(echoes.dbz, axis=1)[echoes.profile, np.maximum(layers.bottom - 1, 0)]
    copy = ~echoes.near_ground & (below > assume.MIRRORED_FROM)
    copy = copy * np.nan_to_num(1 - echoes.stronger_than(below - assume.MIRROR_LOSS))
    odd = (echoes.velocity > assume.STRONGEST_DRAUGHT) | (echoes.velocity < -assume.FASTEST_FAINT)
    odds, cells = (np.bincount(echoes.profile, copy * n) for n in (layers.sum(odd), layers.size))
    plain = np.minimum(odds / np.maximum(cells, 1) / assume.ODD_SHARE, 1)[echoes.profile]
    return {FALSE: CERTAIN ** (echoes.follow(plain) * echoes.follow(copy))}


def lidar(echoes: Echoes) -> Ratios:
    """It finds droplets, or sees that there are none, unless heavy drizzle hides them."""
    hides = echoes.precipitates * echoes.stronger_than(assume.HIDES_THE_BASE)
    missed = echoes.layers.in_profile(echoes.has_base)[echoes.profile] == 0
    nearby = missed * echoes.follow(echoes.has_base, assume.LIDAR_TIME)
    says = np.where(echoes.has_base, 1, np.where(echoes.seen_through, hides - 1, nearby))
    return dict.fromkeys((DROPLETS, BOTH), CERTAIN**says)


def _top_falls(echoes: Echoes, least: Values) -> Array:
    return over(echoes.follow(echoes.near_top(echoes.usual_speed)), least, assume.SPEED_SOFTNESS)


def _both_ways(echoes: Echoes, values: Array) -> Array:
    """A swarm's top leaps with every thermal, so it is followed by its foot too."""
    return (echoes.follow(values) + echoes.follow_foot(values, 4 * assume.TRACK_TIME)) / 2


def _mild(echoes: Echoes) -> Array:
    """Where it is colder, faint and patchy echo is of thin ice cloud."""
    return over(echoes.top_celsius, assume.GLACIATED, assume.PHASE_SPREAD / 2)


def _brief(echoes: Echoes) -> Array:
    return 1 - np.minimum(echoes.tracks.presence() * assume.TRACK_TIME / assume.SHORTEST_CLOUD, 1)


EVIDENCE = {clue: globals()[clue.name.lower()] for clue in Clue if clue != Clue.RADIOMETER}


def weigh(echoes: Echoes) -> tuple[Array, Array, Array]:
    """The probabilities (layer, reading); the likeliest; and (layer, clue) how far each clue in
    turn moves the odds of that, as a power of ten."""
    terms = np.zeros((echoes.layers.count, len(Clue), len(Reading)))
    terms[:, 0, Reading.NO_ECHO] = -np.inf
    for clue, ratios in EVIDENCE.items():
        for reading, values in ratios(echoes).items():
            terms[:, clue, reading] = np.log(np.maximum(values, 1e-20))
    so_far = np.cumsum(terms, axis=1)
    so_far = np.exp(so_far - so_far.max(axis=2, keepdims=True))
    chances = so_far[:, -1] / so_far[:, -1].sum(axis=1, keepdims=True)
    # Droplets or none is asked first, or the two readings that have them might lose to a third.
    liquid = np.isin(list(Reading), (DROPLETS, BOTH))
    reading = np.argmax(chances * (liquid == (chances @ liquid > 0.5)[:, None]), axis=1)
    best = (np.arange(len(Reading)) == reading[:, None])[:, None]
    odds = np.log10(so_far.sum(axis=2, where=best) / so_far.sum(axis=2, where=~best))
    even = -np.log10(len(Reading) - 2)
    return chances, reading.astype(np.int8), np.diff(odds, axis=1, prepend=even)
