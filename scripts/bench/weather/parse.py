"""The least that any ingest must do: unpack the archives and parse each file, on one core."""

import json
import platform
import tarfile
from pathlib import Path

from serving import serve


def records_in(content):
    try:
        parsed = json.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        parsed = json.loads(content.decode("iso-8859-15"))
    return len(parsed) if isinstance(parsed, list) else 1


def parse(archives, inventory):
    records = records_in(Path(inventory).read_bytes())
    for path in archives:
        with tarfile.open(path, "r|gz") as archive:
            for entry in archive:
                if entry.isfile():
                    records += records_in(archive.extractfile(entry).read())
    return records


serve(platform.python_version(), parse)
