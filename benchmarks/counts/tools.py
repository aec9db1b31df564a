"""Finds and runs NVIDIA's compiler and disassembler, and reads the files that they make."""

from __future__ import annotations

import functools
import importlib.util
import os
import re
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

from benchmarks.counts import sass
from benchmarks.rows import Unavailable

_SOURCES = {
    "nvcc": "the CUDA toolkit",
    "cuobjdump": "the CUDA toolkit or the package nvidia-cuda-cuobjdump",
    "nvdisasm": "the CUDA toolkit or the package nvidia-cuda-nvdisasm",
    "curand_kernel.h": "the CUDA toolkit or the package nvidia-curand",
}


def _roots() -> list[Path]:
    """NVIDIA's wheels, and then the toolkit."""
    wheels = importlib.util.find_spec("nvidia")
    folders = wheels.submodule_search_locations or [] if wheels else []
    toolkit = Path(os.environ.get("CUDA_HOME", "/usr/local/cuda"))
    return [*(root for folder in folders for root in sorted(Path(folder).iterdir())), toolkit]


def find(name: str) -> Path:
    places = [root / folder / name for root in _roots() for folder in ("bin", "include")]
    found = next((place for place in places if place.is_file()), None) or shutil.which(name)
    if found is None:
        raise Unavailable(f"{name} was not found; it comes with {_SOURCES[name]}")
    return Path(found)


def _run(tool: str, *arguments: object) -> str:
    # cuobjdump leaves the disassembly to nvdisasm.
    environment = {**os.environ, "NVDISASM_PATH": str(find("nvdisasm").parent)}
    command = [str(part) for part in (find(tool), *arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    if done.returncode:
        raise RuntimeError(f"{tool} failed: {done.stderr.strip()}")
    return done.stdout


@functools.cache
def compile_cuda(source: Path, capability: int) -> bytes:
    # The wheel's folder may hold another version's runtime headers, so nvcc's own come first.
    include = f"-idirafter,{find('curand_kernel.h').parent}"
    with tempfile.TemporaryDirectory() as folder:
        cubin = Path(folder, "kernels.cubin")
        _run("nvcc", "-cubin", f"-arch=sm_{capability}", "-Xcompiler", include, source, "-o", cubin)
        return cubin.read_bytes()


def disassemble(cubin: bytes, function: str, capability: int) -> sass.Binary:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kernels.cubin")
        path.write_bytes(cubin)
        listing = _run("cuobjdump", "-sass", "-fun", function, path)
        report = _run("cuobjdump", "-res-usage", path).partition(f"Function {function}:")[2]
    usage = {name: int(size) for name, size in re.findall(r"(\w+):(\d+)", report.splitlines()[1])}
    sections = _sections(cubin)
    names = {2: f".nv.constant2.{function}", 3: ".nv.constant3"}
    banks = {number: sections.get(name, b"") for number, name in names.items()} | {4: _addresses(sections)}
    local, tables = usage["STACK"] + usage["LOCAL"], sections.get(".nv.global.init", b"")
    return sass.Binary(sass.parse(listing), capability, usage["REG"], local, banks, tables)


def _sections(elf: bytes) -> dict[str, bytes]:
    start, size, count, names_index = struct.unpack_from("<Q10xHHH", elf, 0x28)
    headers = [struct.unpack_from("<I20xQQ", elf, start + size * i) for i in range(count)]
    names = elf[headers[names_index][1] :]
    return {names[at : names.index(0, at)].decode(): elf[low : low + length] for at, low, length in headers}


def _addresses(sections: dict[str, bytes]) -> bytes:
    """Bank 4 holds the addresses of global tables, which a loader fills in."""
    bank = bytearray(sections.get(".nv.constant4", b""))
    for name, layout in ((".rel.nv.constant4", "<Q4xI"), (".rela.nv.constant4", "<Q4xIq")):
        for offset, symbol, *addend in struct.iter_unpack(layout, sections.get(name, b"")):
            (value,) = struct.unpack_from("<Q", sections[".symtab"], 24 * symbol + 8)
            struct.pack_into("<Q", bank, offset, value + sum(addend))
    return bytes(bank)
