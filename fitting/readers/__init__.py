"""Reading data files."""

import hashlib
from typing import Any

import numpy as np

from fitting.data import Data, Source, assemble
from jaxeos.files import read_bytes


def read(path: Any, components: Any = None, **options: Any) -> Data:
    """Read a CSV file of SI columns."""
    content = read_bytes(path, 200_000_000)
    header, *rows = content.decode().splitlines()
    values = np.genfromtxt(rows, delimiter=",", ndmin=2).T
    data = Data(components=components, **{h.split()[0]: v for h, v in zip(header.split(","), values)})
    return assemble(data.values(), data._substances, [Source(str(path), hashlib.sha256(content).hexdigest())])
