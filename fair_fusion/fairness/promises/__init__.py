"""A scope is a list of promises. The limits, the final check and the sentences loop over it."""

from fair_fusion.data.pools import Pools
from fair_fusion.errors import InputError, option
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.promises.counts import Counts, warn_of_rounded_bounds
from fair_fusion.fairness.promises.exposure import OverallExposure, QueryExposure
from fair_fusion.fairness.promises.promise import Promise
from fair_fusion.fairness.targets import Targets
from fair_fusion.options.settings import Settings

SHARES = Counts(has_shares=True)
CAP_ALONE = Counts(has_shares=False)
OVERALL = OverallExposure()
QUERY_EXPOSURE = QueryExposure()

_BY_SCOPE: dict[str, tuple[Promise, ...]] = {
    "query": (SHARES,),
    "overall": (OVERALL,),
    "both": (SHARES, OVERALL),
    "query-exposure": (QUERY_EXPOSURE,),
}
PROMISE_OPTIONS = tuple(
    dict.fromkeys(
        name for promises in _BY_SCOPE.values() for each in promises for name in each.takes
    )
)


def promises_of(settings: Settings) -> tuple[Promise, ...]:
    promises = _BY_SCOPE[settings.scope]
    if settings.max_per_group is not None and SHARES not in promises:
        return CAP_ALONE, *promises
    return promises


def limits_counts(settings: Settings) -> bool:
    """Whether a promise is about single rankings, which sums of impressions cannot show."""
    return any(isinstance(promise, Counts) for promise in promises_of(settings))


def bears_on(keyword: str, settings: Settings) -> bool:
    """Whether one of the promises takes that option."""
    return any(keyword in promise.takes for promise in promises_of(settings))


def limits_in(pools: Pools, targets: Targets) -> Limits:
    """What all the promises come to in each of these pools."""
    promises = promises_of(targets.settings)
    limits, supply = targets.in_pools(pools, [each.always_limited(targets) for each in promises])
    for promise in promises:
        promise.add_limits(targets, limits, supply)
    return limits


def check_bounds(targets: Targets) -> None:
    promises = promises_of(targets.settings)
    for promise in promises:
        promise.check_bounds(targets)
    if promises == (SHARES,):  # or the bounds would still limit the exposure
        warn_of_rounded_bounds(targets)


def check_each_query_stands_alone(settings: Settings, why: str) -> None:
    if any(promise.unit == "run" for promise in promises_of(settings)):
        raise InputError(f"{option('scope', settings.scope)} spans many queries, and {why}")
