"""Find a pretrained model's files, tell them from any others, and load them."""

import hashlib
import json
import os
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from windframe import UsageError, missing_extra, notify

_FILES = "config.json", "model.safetensors"  # data alone: no code, and no pickle
# A config or a saved model may come from anyone, so it can fetch only the publisher's own models.
_HUB_NAME = re.compile(r"amazon/chronos-[\w.-]+")
_PIPELINES = "Chronos2Pipeline", "ChronosBoltPipeline"


@dataclass(frozen=True)
class Weights:
    """A model's files on this machine."""

    folder: Path
    revision: str | None
    """The hub's commit. A folder of the user's has none."""
    sha256: str


def require_library() -> None:
    """Say how to install the extra, without the seconds that importing it takes."""
    if find_spec("chronos") is None:
        raise missing_extra("Chronos", "chronos")


def find_weights(model: str, revision: str | None, sha256: str | None = None) -> Weights:
    """Look in the folder `model`, in `$WINDFRAME_DATA`, in the hub's cache, and then on the hub.

    With a `sha256`, only those very files will do, wherever they come from.
    """
    require_library()
    data = os.environ.get("WINDFRAME_DATA")
    folders = [Path(model), *([Path(data, Path(model).name)] if data else [])]
    if folder := next((each for each in folders if each.is_dir()), None):
        if revision and not sha256:
            raise UsageError(f"forecaster.revision would be ignored, since {folder} is a folder.")
        found = Weights(folder, None, _digest(folder))
    elif not _HUB_NAME.fullmatch(model):
        raise UsageError(
            f"{model} is neither a folder nor one of the hub's amazon/chronos-… models. "
            + _folder_advice(model)
        )
    else:
        folder = _from_hub(model, [revision, None] if sha256 and revision else [revision])
        found = Weights(folder, folder.name, _digest(folder))
    if sha256 and found.sha256 != sha256:
        raise UsageError(
            f"The weights in {folder} are not those that this model was fitted with, which were "
            f"{model}{f' at revision {revision}' if revision else ''}. Restore those, or fit again."
        )
    return found


@lru_cache(maxsize=1)
def load_pipeline(weights: Weights, device: str) -> Any:
    """Load the model once, for all of a process's fits and forecasts."""
    import chronos
    from safetensors import SafetensorError
    from transformers.utils import logging

    from windframe_nets.devices import choose_device

    had_bars = logging.is_progress_bar_enabled()
    logging.disable_progress_bar()
    try:
        name = json.loads((weights.folder / _FILES[0]).read_bytes()).get("chronos_pipeline_class")
        if name not in _PIPELINES:
            raise ValueError("it is neither Chronos-2 nor Chronos-Bolt")
        pipeline = getattr(chronos, name).from_pretrained(str(weights.folder))
    except (OSError, ValueError, SafetensorError) as error:
        raise UsageError(f"Cannot load the model in {weights.folder}: {error}.") from error
    finally:
        if had_bars:
            logging.enable_progress_bar()
    pipeline.model.to(choose_device(device))
    return pipeline


def _from_hub(model: str, revisions: list[str | None]) -> Path:
    """Give the first of these revisions that is in the cache, or else that downloads."""
    from huggingface_hub import snapshot_download, try_to_load_from_cache

    offline = os.environ.get("WINDFRAME_OFFLINE", "0") not in ("", "0")
    cause = "WINDFRAME_OFFLINE forbids the download"
    for revision in revisions:
        paths = [try_to_load_from_cache(model, name, revision=revision) for name in _FILES]
        if all(isinstance(path, str) for path in paths):
            return Path(str(paths[0])).parent
        if not offline:
            notify(f"Downloading {model} from the Hugging Face hub.")
            try:
                return Path(snapshot_download(model, revision=revision, allow_patterns=[*_FILES]))
            except Exception as error:  # its errors have no common base, and vary with its version
                cause = f"the download failed ({str(error).strip().splitlines()[0]})"
    raise UsageError(f"{model} is not on this machine, and {cause}. {_folder_advice(model)}")


def _folder_advice(model: str) -> str:
    return f"Put its {' and '.join(_FILES)} in $WINDFRAME_DATA/{Path(model).name}/."


def _digest(folder: Path) -> str:
    paths = [folder / name for name in _FILES]
    if missing := [path.name for path in paths if not path.is_file()]:
        raise UsageError(f"{folder} holds no Chronos model: it lacks {' and '.join(missing)}.")
    digests = [_file_digest(path.resolve(), path.stat().st_mtime_ns) for path in paths]
    return hashlib.sha256(b"".join(digests)).hexdigest()


@cache
def _file_digest(path: Path, modified_ns: int) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()
