"""Publishing without the science, for tests of the store."""

import datetime as dt
import hashlib
import itertools
import os
import signal

from tasks.store.item import Asset, Draft
from tasks.store.lineage import Input, Recipe
from tasks.store.versions import Store

DAY = dt.date(2022, 5, 17)


def recipe(content, url="/in/radar.nc", **settings):
    file = Input(url=url, size=len(content), sha256=hashlib.sha256(content.encode()).hexdigest())
    return Recipe(inputs=[file], settings=settings)


def lineage_after(latest, made_of, site="site", date=DAY):
    return made_of.next_lineage(latest, site=site, date=date, flow_run=None)


def contents(url):
    """What each version holds, with its checksum checked."""
    store = Store(url)
    return [store.read_asset(version, "product").decode() for version in store.versions()]


def publish(store, content, site="site", date=DAY):
    def draft(lineage):
        text = f"{content} as version {lineage.version}".encode()
        assets = {
            name: Asset(name, text, "text/plain", "data", name) for name in ("product", "quicklook")
        }
        return Draft(assets, {}, None)

    store = store if isinstance(store, Store) else Store(str(store))
    return store.publish(
        site, date, lambda old: lineage_after(old, recipe(content), site, date), draft
    )


def publish_together(environment, url, content, barrier):
    os.environ.update(environment)
    store = Store(url)
    store.exists()
    barrier.wait()
    publish(store, content)


def publish_until_killed(environment, url, steps):
    """Die after so many writes, and in a folder also half-way through each."""
    os.environ.update(environment)
    store, done = Store(url), itertools.count()

    def then_maybe_die(action):
        def act(*arguments):
            result = action(*arguments)
            if next(done) == steps:
                os.kill(os.getpid(), signal.SIGKILL)
            return result

        return act

    store.location.write = then_maybe_die(store.location.write)
    store.location.create = then_maybe_die(store.location.create)
    os.fsync = then_maybe_die(os.fsync)
    publish(store, "b")
