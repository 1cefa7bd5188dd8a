"""Bytes in and out of a folder or a bucket, and out of an archive. Nothing here knows Prefect."""

from urllib.parse import urlsplit

from retrieval.errors import InputError
from retrieval.settings.site import holds_credentials
from tasks.storage.archives.arm import Arm
from tasks.storage.archives.cloudnet import Cloudnet
from tasks.storage.folder import Folder
from tasks.storage.location import Location

ARCHIVES = {"cloudnet": Cloudnet, "arm": Arm}


def open_location(url: str) -> Location:
    if holds_credentials(url):
        raise InputError("a URL must not hold credentials or a query; use the environment")
    if not url.strip():
        raise InputError("an empty path names no input or store")
    if "://" not in url or urlsplit(url).scheme == "file":
        return Folder(url.removeprefix("file://"))
    if archive := ARCHIVES.get(urlsplit(url).scheme):
        return archive(url)
    from tasks.storage.bucket import Bucket  # fsspec is slow to import

    return Bucket(url)
