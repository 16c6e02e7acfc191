"""Keep what the postprocessors have adapted to, between one forecast and the next. It is data."""

import io
import json

import numpy as np
import pandas as pd

from windframe.forecast.adapting import Adapted
from windframe.storage.state import Encoder, decode


def adapted_to_bytes(adapted: Adapted) -> bytes:
    """Pack the postprocessors' states and their waiting rows."""
    encoder = Encoder()
    waiting = {
        name: np.frombuffer(rows.to_parquet(index=False), np.uint8)
        for name, rows in adapted.waiting.items()
    }
    manifest = encoder.encode([adapted.origin.isoformat(), adapted.states, waiting])
    content = io.BytesIO()
    np.savez(content, allow_pickle=False, manifest=json.dumps(manifest), **encoder.arrays)
    return content.getvalue()


def adapted_from_bytes(content: bytes) -> Adapted:
    """Unpack what `adapted_to_bytes` gave."""
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        origin, states, waiting = decode(json.loads(arrays["manifest"].item()), arrays)
    rows = {name: pd.read_parquet(io.BytesIO(table.tobytes())) for name, table in waiting.items()}
    return Adapted(pd.Timestamp(origin).tz_convert("UTC"), states, rows)
