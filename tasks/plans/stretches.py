"""Cut a campaign so that each day is made while its downloads are still in the cache."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator

from tasks.plans.inputs import InputFile
from tasks.storage import cache

UNLISTED_SIZE = 10**8  # bytes, for an archive that gives none
DAY = dt.timedelta(days=1)


def stretches(
    new: list[InputFile], days: list[dt.date]
) -> Iterator[tuple[list[InputFile], list[dt.date]]]:
    """Files to look at, each time with the days that can then be made, going by the files' names.

    The last part has no days: once every file is known, all the days are judged again.
    """
    by_day = defaultdict(list)
    for file in new:
        by_day[min(file.named_days, default=dt.date.min)].append(file)
    sizes = {day: sum(map(_download, files)) for day, files in by_day.items()}
    room, waiting, size = cache.room(), list(days), 0
    files: list[InputFile] = []
    for day in sorted(by_day):
        # A third: a waiting day's files must outlast the use of this stretch and the next.
        is_full = size + sizes[day] > room / 3 and sum(sizes.values()) > room > 0
        # A file may reach into the day before its own.
        if is_full and (ready := [each for each in waiting if each + DAY < day]):
            yield files, ready
            waiting, files, size = waiting[len(ready) :], [], 0
        files += by_day[day]
        size += sizes[day]
    yield files, []


def _download(file: InputFile) -> int:
    return 0 if file.local_path else file.size or UNLISTED_SIZE
