"""Finding the data behind a path: inside a zip archive, and with the files that belong to it."""

import io
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from umtslib.errors import InputError
from umtslib.planning.libraries import as_input_errors
from umtslib.planning.notes import some
from umtslib.planning.tables.table import Reading
from umtslib.reading import MAX_FILE_MB, FilePath, as_path, check_size, decode, read_bytes

_SUFFIXES = "csv|tsv|txt|clf|dat|xlsx|json|geojson|asc|kml|kmz|shp|gpkg|tif|tiff"
_DATA = re.compile(rf"(?i).*\.({_SUFFIXES})(\.gz)?")
_ABOUT_THE_DATA = re.compile(
    r"(?i)read_?me|lisez|copyright|metadata|licen[cs]e(.*\.txt|\.)|notes?\."
)
_FOLDER_OR_HIDDEN = re.compile(r"/$|(^|/)(\.[^./]|__MACOSX)")
_NESTED_ARCHIVES = 2  # a KMZ is an archive, and may itself lie in one


@dataclass(frozen=True)
class Source:
    """A file on disk."""

    path: Path
    prj: str | None  # the text of the .prj file that says what its coordinates are
    sheet: str | None  # the user's choice, unless it picked this file out of an archive
    scratch: Path  # a folder that lasts while the file is being read

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def suffix(self) -> str:
        return _unpacked(self.path).suffix.lower()

    @property
    def sidecars(self) -> list[Path]:
        """The files beside it that are named after it."""
        return _named_after(self.path, list(self.path.parent.iterdir()))

    def for_gdal(self) -> Path:
        """Return a path that GDAL can read, with the sidecar files beside it.

        They are copied if the file is gzipped, or if pyogrio would take its path for an address.
        rasterio makes no such mistake, and a GeoTIFF may be too large to copy.
        """
        is_an_address = re.search("[!;]", str(self.path)) and not self.suffix.startswith(".tif")
        if not (is_an_address or self.path.suffix.lower() == ".gz"):
            return self.path
        own = _unpacked(self.path)
        for sidecar in self.sidecars:
            shutil.copyfile(sidecar, self.scratch / f"copy{sidecar.name[len(own.stem) :]}")
        copy = self.scratch / f"copy{own.suffix}"
        copy.write_bytes(read_bytes(self.path))
        return copy


@contextmanager
def opened(given: FilePath, reading: Reading) -> Iterator[Source]:
    """Open a file, or the one in an archive that holds data."""
    path = as_path(given).absolute()
    if not path.is_file():
        raise InputError(f"Cannot read {given}: there is no such file.")
    sheet = reading.sheet
    prjs = _named_after(path, list(path.parent.glob("*.[pP][rR][jJ]")))
    with tempfile.TemporaryDirectory() as scratch:
        for depth in range(_NESTED_ARCHIVES):
            if path.suffix.lower() in (".zip", ".kmz"):
                files = _unzip(path, Path(scratch, str(depth)))
                name, sheet = _choose(path, list(files), sheet, reading)
                reading.notes.say(f"The file {name} in the archive {path.name} was read.")
                path = files[name]
                prjs = _prjs_in_archive(path, list(files.values())) + prjs
        texts = (decode(each, read_bytes(each))[0] for each in prjs if each.stat().st_size)
        yield Source(path, next(texts, None), sheet, Path(scratch))


def open_zip(path: Path) -> zipfile.ZipFile:
    """Open an archive or a workbook, unless it would unpack to more than the limit."""
    archive = zipfile.ZipFile(io.BytesIO(read_bytes(path)))
    check_size(path, sum(item.file_size for item in archive.infolist()), MAX_FILE_MB)
    return archive


def _unpacked(path: Path) -> Path:
    """Return map.asc for map.asc, map.asc.gz and map.asc.zip."""
    return Path(re.sub(r"(?i)\.(gz|zip)$", "", path.name))


def _named_after(path: Path, files: list[Path]) -> list[Path]:
    """Return the files that go with `path`, as map.prj and map.tif.aux.xml go with map.tif."""
    names = re.compile(rf"(?i){re.escape(_unpacked(path).stem)}(\.[^.]+|\.({_SUFFIXES})\..+)")
    return [each for each in files if names.fullmatch(each.name) and each.is_file()]


def _prjs_in_archive(path: Path, files: list[Path]) -> list[Path]:
    """Return a file's own .prj, from any folder. An archive's only one serves any map."""
    prjs = [each for each in files if each.suffix.lower() == ".prj"]
    if len(prjs) == 1 and path.suffix.lower() not in (".csv", ".txt"):
        return prjs
    return sorted(_named_after(path, prjs), key=lambda each: each.parent != path.parent)


def _unzip(path: Path, folder: Path) -> dict[str, Path]:
    """Unpack an archive, without its hidden files, and return where each name in it now lies."""
    with as_input_errors(f"{path.name} is not a readable zip file"):
        archive = open_zip(path)
        names = [name for name in archive.namelist() if not _FOLDER_OR_HIDDEN.search(name)]
        return {name: Path(archive.extract(name, folder)) for name in names}


def _choose(
    path: Path, names: list[str], sheet: str | None, reading: Reading
) -> tuple[str, str | None]:
    """Return the file to read, and the user's choice if it is left for a sheet or a layer."""
    wanted, _, within = str(sheet).partition(":")  # as in "sites.xlsx:North"
    for name in names:
        if sheet and wanted.casefold() in (name.casefold(), Path(name).name.casefold()):
            return name, within or None
    data = [name for name in names if _DATA.fullmatch(name)]
    data = [name for name in data if not _ABOUT_THE_DATA.match(Path(name).name)] or data
    choices = data or names  # a lone file is tried whatever its name
    if len(choices) == 1:
        return choices[0], sheet
    if not data:
        raise InputError(f"{path.name} holds no table or map, only {some(names) or 'folders'}.")
    raise InputError(
        f"{path.name} holds several files: {some(data, 20)}. Choose one, as in ",
        reading.option("sheet", data[0]),
        ". To choose a sheet or layer in that file, add a colon and its name.",
    )
