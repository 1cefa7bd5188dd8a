"""A cache, in the store, of what each input file is and its hash.

With it an unchanged file costs a listing and no download. It holds nothing that cannot be
found again, so writers may overwrite each other and anyone may delete it.
"""

import hashlib
from collections import defaultdict
from dataclasses import replace

from pydantic import BaseModel, ValidationError

from tasks.plans.inputs import InputFile
from tasks.storage.location import Location, MissingError
from tasks.store.code import source_hash


class Page(BaseModel):
    """The files of one input folder."""

    readers: str  # other readers may describe a file otherwise
    files: list[InputFile]


class InputIndex:
    def __init__(self, store: Location, listed: list[InputFile]) -> None:
        self._store = store
        self._pages: dict[str, dict[str, InputFile]] = defaultdict(dict)
        self._changed: set[str] = set()
        remembered = {key: self._read(key) for key in {_page_key(file) for file in listed}}
        self.new: list[InputFile] = []
        for file in listed:
            old = remembered[_page_key(file)].get(file.url)
            # Storage that gives no stamp cannot show that a file is unchanged.
            if (
                old
                and old.sha256
                and file.stamp
                and old.stamp == file.stamp
                and file.size in (0, old.size)
            ):
                self._pages[_page_key(file)][file.url] = old.model_copy(
                    update=_listed_anew(old, file)
                ).as_listed()
            else:
                self.new.append(file)

    @property
    def files(self) -> list[InputFile]:
        found = (file for page in self._pages.values() for file in page.values())
        return sorted(found, key=lambda file: file.url)

    def add(self, surveyed: list[InputFile]) -> None:
        for file in surveyed:
            self._pages[_page_key(file)][file.url] = file
            self._changed.add(_page_key(file))

    def save(self) -> None:
        while self._changed:
            key = self._changed.pop()
            page = Page(readers=source_hash("instruments"), files=list(self._pages[key].values()))
            self._store.write(key, page.model_dump_json().encode())

    def _read(self, key: str) -> dict[str, InputFile]:
        try:
            page = Page.model_validate_json(self._store.read(key))
        except (MissingError, ValidationError):
            return {}
        return {file.url: file for file in page.files if page.readers == source_hash("instruments")}


def _listed_anew(old: InputFile, file: InputFile) -> dict[str, object]:
    """An archive may give a file its identifier or a verdict later, or list it for other days."""
    origin = file.origin
    if origin and old.origin and not origin.pid:
        origin = replace(origin, pid=old.origin.pid, citation=old.origin.citation)
    return {"key": file.key, "origin": origin}


def _page_key(file: InputFile) -> str:
    folder = file.url.rsplit("/", 1)[0].encode(errors="replace")
    return f"index/{hashlib.sha256(folder).hexdigest()[:24]}.json"
