"""A lesson and its settings, as the query of a link or as a small JSON file."""

import json
from collections.abc import Collection, Mapping
from typing import Any
from urllib.parse import urlencode

from explorer._errors import InputError
from explorer.stage.settings import as_text

FORMAT, VERSION = "incomplete-explorer-scenario", 1
LARGEST_FILE = 64 * 1024  # bytes


def to_query(key: str, settings: Mapping[str, Any]) -> str:
    """Defaults are spelled out too, so that a link outlives a change in them."""
    values = {name: as_text(value) for name, value in settings.items()}
    return "?" + urlencode({"lesson": key} | values, safe=",")


def to_json(key: str, settings: Mapping[str, Any]) -> str:
    scenario = {"format": FORMAT, "version": VERSION, "lesson": key, "settings": dict(settings)}
    return json.dumps(scenario, indent=2) + "\n"


def from_json(content: bytes | str, keys: Collection[str]) -> tuple[str, dict[str, Any]]:
    """The lesson's key and its settings, which have yet to be checked."""
    remedy = "Choose a file made with “Save scenario”."
    if len(content) > LARGEST_FILE:
        raise InputError(f"The file is larger than {LARGEST_FILE // 1024} kB. {remedy}")
    try:
        # json detects UTF-16 and byte-order marks in bytes, though not in text.
        scenario = json.loads(content.encode() if isinstance(content, str) else content)
    except json.JSONDecodeError as error:
        raise InputError(f"The file is not JSON (line {error.lineno}). {remedy}") from None
    except (ValueError, RecursionError):
        raise InputError(f"The file is not JSON text. {remedy}") from None
    if not isinstance(scenario, dict) or scenario.get("format") != FORMAT:
        raise InputError(f"The file is not a scenario of this app. {remedy}")
    version, key, settings = (scenario.get(part) for part in ("version", "lesson", "settings"))
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"The scenario has format version {version}, and this release reads up to {VERSION}. "
            "Upgrade the app."
        )
    if version != VERSION or str(key) not in keys or not isinstance(settings, dict):
        raise InputError(f"The scenario lacks its version, a known lesson or settings. {remedy}")
    return str(key), settings
