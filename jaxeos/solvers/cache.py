"""Compiled programs kept on disk, so that a command does not trace or compile what an earlier one did.

JAX's own cache is keyed on the traced program, and tracing nested derivatives is half of the wait. This one
is keyed on the library's source instead, so it holds only programs made wholly of the library's own code.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import platform
import shutil
import time
import zlib
from collections.abc import Callable
from pathlib import Path

import jax
import jaxlib
from jax.experimental import serialize_executable

from jaxeos.errors import InputError
from jaxeos.files import write_atomically
from jaxeos.solvers.programs import Program

_KEEP_SECONDS = 30 * 24 * 3600
_folder: Path | None = None


def enable() -> None:
    """Keep programs in `JAXEOS_CACHE_DIR`, or else the user's cache folder. An empty value turns it off."""
    global _folder
    import platformdirs

    _folder = None
    root = os.environ.get("JAXEOS_CACHE_DIR", platformdirs.user_cache_dir("jaxeos"))
    if not root:
        return
    with contextlib.suppress(OSError):
        folder = Path(root) / f"programs-{_fingerprint()}"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        # Programs are code: take none from a folder that another user could have filled.
        if os.name == "posix" and (folder.stat().st_uid != os.getuid() or folder.stat().st_mode & 0o022):
            return
        _folder = folder
        os.utime(folder)
        for other in Path(root).glob("programs-" + "[0-9a-f]" * 24):
            if time.time() - other.stat().st_mtime > _KEEP_SECONDS:
                shutil.rmtree(other, ignore_errors=True)


@functools.cache
def _fingerprint() -> str:
    """Changes with the source, JAX, its flags and the processor."""
    package = Path(__file__).parents[1]
    facts = [jax.__version__, jaxlib.__version__, platform.python_version(), os.environ.get("XLA_FLAGS")]
    facts += [str(jax.local_devices()), jax.local_devices()[0].device_kind, _processor()]
    digest = hashlib.sha256(repr(facts).encode())
    for source in sorted([*package.rglob("*.py"), *package.with_name("fitting").rglob("*.py")]):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:24]


def _processor() -> str:
    """The instructions that compiled code may use: a home folder can be shared by unlike machines."""
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as info:
        for line in info:
            if line.startswith(("flags", "Features")):
                return line
    return platform.node() + platform.machine()


def compiled(name: str | None, build: Callable[[], Program]) -> Program:
    """The program stored under `name`, or else `build()`, which is then stored."""
    if _folder is None or name is None:
        return build()
    path = _folder / hashlib.sha256(name.encode()).hexdigest()[:32]
    # Whatever is wrong with a stored program, compiling it afresh is the cure. zlib's checksum finds damage.
    with contextlib.suppress(Exception):
        stored = pickle.loads(zlib.decompress(path.read_bytes()))
        (code, inputs, outputs), devices = stored.code, jax.local_devices()[:1]
        code = serialize_executable.deserialize_and_load(code, inputs, outputs, execution_devices=devices)
        return stored._replace(code=code)
    program = build()
    with contextlib.suppress(
        InputError, OSError, ValueError, NotImplementedError, jax.errors.JaxRuntimeError
    ):
        stored = program._replace(code=serialize_executable.serialize(program.code))
        write_atomically(path, zlib.compress(pickle.dumps(stored), 1))
    return program
