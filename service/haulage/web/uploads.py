"""Puts the files of a request where the readers of files can find them."""

import re
import tempfile
import zipfile
from collections.abc import AsyncGenerator, AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import Path

from python_multipart.multipart import parse_options_header
from starlette.datastructures import Headers, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from haulage.core.diagnostics import Diagnostic, InvalidInputError, refuse
from haulage.web.calls import Call
from haulage.web.failures import JSON, too_large

MULTIPART = "multipart/form-data"
FILE_TYPES = {
    "text/csv": ".csv",
    "text/tab-separated-values": ".tsv",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": ".xlsx",
    "application/vnd.ms-excel": ".xls",
    "application/vnd.oasis.opendocument.spreadsheet": ".ods",
}
PROBLEM_FIELD, PLAN_FIELD, SCENARIOS_FIELD = _FILE_FIELDS = "file", "plan", "scenarios"
MOST_FILE_BYTES = 64 << 20  # unpacked. Cells take many times the room of their text
_MOST_FILES = 64
_LONGEST_NAME_BYTES = 200
_WORKBOOK_MARKS = {b"PK\x03\x04": ".xlsx", b"\xd0\xcf\x11\xe0": ".xls"}


@dataclass
class Upload:
    folder: Path
    fields: list[tuple[str, str]]  # those of the query, and then those of the form
    files: dict[str, list[Path]] = field(default_factory=dict)  # by field
    size: int = 0

    @property
    def problem(self) -> Path:
        """Several files are the tables of a folder."""
        files = self.files.get(PROBLEM_FIELD) or refuse("REQUIRED", PROBLEM_FIELD, "must be a file")
        if files[1:] and (odd := [each for each in files if each.suffix.lower() not in (".csv", ".tsv")]):
            refuse("UNREADABLE_FILE", odd[0].name, "must come alone; only CSV tables can come together")
        return files[0].parent if files[1:] else files[0]

    @property
    def plan(self) -> Path | None:
        return self._only(PLAN_FIELD)

    @property
    def scenarios(self) -> Path | None:
        return self._only(SCENARIOS_FIELD)

    def _only(self, name: str) -> Path | None:
        files = self.files.get(name, [])
        if files[1:]:
            refuse("TOO_MANY", name, "must be one file")
        return files[0] if files else None

    def without_paths(self, diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
        """The caller knows its files only by their names."""
        hide = re.compile(rf"{re.escape(str(self.folder))}/(\w+/)?").sub
        return [
            replace(each, field=hide("", each.field), message=hide("", each.message)) for each in diagnostics
        ]

    def add(self, field: str, name: str, data: bytes) -> None:
        if field not in _FILE_FIELDS:
            message = f"is not a field for a file; there are {', '.join(_FILE_FIELDS)}"
            refuse("UNKNOWN_FIELD", field[:100], message)
        if (size := self.size + _unpacked_size(data)) > MOST_FILE_BYTES:
            raise too_large("a request's files, unpacked,", MOST_FILE_BYTES)
        # A folder's name becomes its job's.
        path = self.folder / ("tables" if field == PROBLEM_FIELD else field) / _safe_name(name, data)
        if path.exists():
            refuse("DUPLICATE_ID", path.name, "is the name of two files")
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(data)
        self.size = size
        self.files.setdefault(field, []).append(path)


def is_upload(call: Call, body: bytes) -> bool:
    """What the type leaves open, as curl's default does, is told by the first byte."""
    if call.media_type in (MULTIPART, *FILE_TYPES):
        return True
    return call.media_type != JSON and not re.match(rb"(\xef\xbb\xbf)?\s*(\{|\[|$)", body)


@asynccontextmanager
async def uploaded(call: Call, body: bytes) -> AsyncIterator[Upload]:
    """A form's files, or else the body as one file. They are gone once the block ends."""
    with tempfile.TemporaryDirectory(prefix="haulage-") as folder:
        upload = Upload(Path(folder), call.request.query_params.multi_items())
        try:
            if call.media_type == MULTIPART:
                await _take_form(call, body, upload)
            elif body:
                ending = ".json" if call.media_type == JSON else FILE_TYPES.get(call.media_type, "")
                upload.add(PROBLEM_FIELD, f"upload{ending}", _as_declared(body, call.request.headers))
            yield upload
        except InvalidInputError as error:
            raise InvalidInputError(upload.without_paths(error.errors)) from None


async def _take_form(call: Call, body: bytes, upload: Upload) -> None:
    async def chunks() -> AsyncGenerator[bytes, None]:
        for start in range(0, len(body), 1 << 20):
            yield body[start : start + (1 << 20)]

    if len(body) > MOST_FILE_BYTES + (1 << 20):
        raise too_large("a request's files", MOST_FILE_BYTES)
    try:
        form = await MultiPartParser(call.request.headers, chunks(), max_files=_MOST_FILES).parse()
    except MultiPartException as error:
        refuse("UNREADABLE_RECORD", "", f"the form cannot be read: {error.message}")
    try:
        for name, value in form.multi_items():
            if isinstance(value, UploadFile):
                upload.add(name, value.filename or "", _as_declared(await value.read(), value.headers))
            elif name in _FILE_FIELDS:
                refuse("WRONG_TYPE", name, f"must be a file with a name, as from curl's -F {name}=@FILE")
            else:
                upload.fields.append((name, value))
    finally:
        await form.close()


def _as_declared(data: bytes, headers: Headers) -> bytes:
    """Text in UTF-8. What already is stays so, since programs name a character set by default too."""
    media_type, parameters = parse_options_header(headers.get("content-type"))
    if media_type.lower().startswith(b"text/") and (charset := parameters.get(b"charset")):
        with suppress(UnicodeError):
            return data.decode().encode()
        with suppress(LookupError, ValueError):
            return data.decode(charset.decode()).encode()
    return data


def _safe_name(name: str, data: bytes) -> str:
    """It names no other folder. Its ending tells what the file is, so a name without one gets one."""
    name = "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1])).lstrip(".~") or "upload"
    name = name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return name if Path(name).suffix else name + _WORKBOOK_MARKS.get(data[:4], ".txt")


def _unpacked_size(data: bytes) -> int:
    with suppress(Exception):  # whatever is wrong with it, its reader will say
        return max(len(data), sum(each.file_size for each in zipfile.ZipFile(BytesIO(data)).infolist()))
    return len(data)
