"""The saved model's container: one safetensors file, with a JSON manifest and a checksum."""

import difflib
import hashlib
import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import safetensors
import safetensors.numpy

from windframe.contract.arrays import Array
from windframe.contract.errors import UsageError
from windframe.storage.files import explain_write_errors, protect_other_files, write_atomically
from windframe.storage.outputs import check_outputs
from windframe.storage.upgrades import FORMAT, upgrade


def check_model_path(path: Path, overwrite: bool, config: Mapping[str, Any]) -> None:
    """Refuse, before any training, a path that cannot be written or that holds something else."""
    check_outputs([path], config)
    protect_other_files(path, overwrite, _is_model, "a model")
    with explain_write_errors(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()


def write_model_file(path: Path, manifest: Mapping[str, Any], arrays: dict[str, Array]) -> None:
    """Write a model's manifest and arrays, atomically."""
    text = json.dumps(manifest, allow_nan=False)
    header = {"windframe_format": str(FORMAT), "manifest": text, "sha256": _checksum(text, arrays)}
    with write_atomically(path) as scratch:
        scratch.write_bytes(safetensors.numpy.save(arrays, metadata=header))


def read_model_file(path: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    """Read a model's manifest and arrays, refusing a file that is damaged or from the future."""
    if (config := path / "config.yaml").is_file():
        raise UsageError(f"{path} is a run. `windframe fit {config} out=model.wf` makes its model.")
    if not path.is_file():
        mend = f"`windframe fit RUN/config.yaml out={path}` makes one from a backtest."
        beside = [other.name for other in path.parent.glob("*.wf")]
        if nearest := difflib.get_close_matches(path.name, beside, n=1):
            mend = f"Did you mean {path.with_name(nearest[0])}?"
        raise UsageError(f"There is no model at {path}. {mend}")
    try:
        with safetensors.safe_open(path, framework="np") as file:
            header = file.metadata() or {}
            arrays = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
        if (version := int(header["windframe_format"])) > FORMAT:
            upgrade("model", {}, version, path)  # refuses it, whatever else it holds
        if header["sha256"] == _checksum(header["manifest"], arrays):
            stored = json.loads(header["manifest"]) | {"arrays": arrays}
            manifest = upgrade("model", stored, version, path)
            return manifest, manifest.pop("arrays")
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error}.") from error
    except (safetensors.SafetensorError, KeyError, TypeError, ValueError):
        pass
    raise damaged(path)


def damaged(path: Path) -> UsageError:
    """Return the error for a file that is not a whole model."""
    return UsageError(
        f"{path} is not a windframe model, or was cut short or altered. "
        "Restore it from a copy, or fit it again."
    )


def _is_model(content: bytes) -> bool:
    header = content[8:]  # after its length
    return header.startswith(b'{"__metadata__":') and b'"windframe_format"' in header


def _checksum(manifest: str, arrays: Mapping[str, Array]) -> str:
    digest = hashlib.sha256(manifest.encode())
    for name, array in sorted(arrays.items()):
        description = f"{name} {array.dtype.name} {list(array.shape)}"
        digest.update(description.encode())
        digest.update(array.tobytes())
    return digest.hexdigest()
