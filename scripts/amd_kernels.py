"""What AMD's production compiler makes of our GPU kernels, with no card: amd_kernels.py [--family NAME] [NETWORK]...

It needs a `wellsonic` with the wgpu feature on PATH, rustc, and Debian's mesa-vulkan-drivers. The program runs each
network on the software driver, behind a stand-in that saves its shaders. Mesa's RADV then compiles those for the chip
that is named. It fails if a kernel spills or uses scratch memory, or if a recurrence that should hold its weights loads
them at every step.
"""

import argparse
import json
import os
import re
import struct
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from programs import REFERENCE_BILSTM, REFERENCE_CNN_GRU, ROOT, overrides

BLOCK = "{ type = 'residual', layers = [{ type = 'norm' }, { type = 'conv', filters = 32 }, { type = 'dropout' }] }"
# The arguments of `wellsonic bench`.
NETWORKS = {
    "cnn-gru": ["cnn_gru", *overrides(REFERENCE_CNN_GRU)],
    "bilstm": ["bilstm", *overrides(REFERENCE_BILSTM)],
    "dnn": ["dnn"],
    "best": ["best"],
    "blocks": ["layers", f"--set=model.layers.1={BLOCK}"],
    "wide": ["bilstm", "--batch=4", "--set=model.window=4", "--set=model.recurrent=[128, 512]"],
}
WIDE = {"wide"}
RECURRENCES = ("forward_kernel", "backward_kernel")
# A step of a recurrence loads six activations at most. One that loaded its weights too would have dozens of loads.
MOST_LOADS_IN_A_STEP = 6
OP_ENTRY_POINT, OP_DECORATE, BINDING = 15, 71, 33


@dataclass
class Kernel:
    name: str
    registers: int
    spilled: int
    scratch_bytes: int
    shared_bytes: int
    subgroups_per_simd: int
    # From global memory, in the code of its loops.
    loads_in_loops: int


def save_shaders(network: str, folder: Path) -> list[Path]:
    library, manifest = folder / "libstand_in.so", folder / "stand_in.json"
    source = ROOT / "tests/stand_in/vulkan_driver.rs"
    subprocess.run(["rustc", "--edition=2024", "--crate-type=cdylib", "-o", library, source], check=True)
    driver = {"api_version": "1.1.0", "library_path": str(library)}
    manifest.write_text(json.dumps({"file_format_version": "1.0.0", "ICD": driver}))
    command = ["wellsonic", "bench", *NETWORKS[network], "--device=gpu", "--repeats=1", "--quiet"]
    variables = {"VK_ICD_FILENAMES": str(manifest), "STAND_IN_SHADERS": str(folder), "STAND_IN_IDLE": "1"}
    subprocess.run(command, env=os.environ | variables, check=True, stdout=subprocess.DEVNULL)
    return sorted(folder.glob("*.spv"))


def entry_point_and_bindings(shader: bytes) -> tuple[str, int]:
    words = struct.unpack(f"<{len(shader) // 4}I", shader)
    name, bindings, at = "", 0, 5
    while at < len(words):
        operation, length = words[at] & 0xFFFF, words[at] >> 16
        if operation == OP_ENTRY_POINT:
            name = shader[4 * (at + 3) :].split(b"\0")[0].decode()
        if operation == OP_DECORATE and words[at + 2] == BINDING:
            bindings = max(bindings, words[at + 3] + 1)
        at += length
    return name, bindings


def loads_in_loops(report: str) -> int:
    """By the compiler's last listing of its own instructions, which marks where each loop starts and ends."""
    listing = report.rsplit("After RA:", 1)[1].split("disasm:")[0]
    depth = loads = 0
    for line in listing.splitlines():
        if line.startswith("/* logical preds"):
            depth += ("loop-header" in line) - ("loop-exit" in line)
        elif depth > 0 and re.search(r"= (buffer|global)_load", line):
            loads += 1
    return loads


def compile_for(family: str, shader: Path) -> Kernel:
    name, bindings = entry_point_and_bindings(shader.read_bytes())
    variables = {
        "VK_ICD_FILENAMES": str(next(Path("/usr/share/vulkan/icd.d").glob("radeon_icd*.json"))),
        "RADV_FORCE_FAMILY": family,
        "RADV_DEBUG": "shaderstats,shaders,nocache",
    }
    command = [sys.executable, str(ROOT / "scripts/vulkan_pipeline.py"), str(shader), name, str(bindings)]
    report = subprocess.run(command, env=os.environ | variables, check=True, capture_output=True, text=True).stderr
    figures = {label: int(value) for label, value in re.findall(r"^([A-Z][\w -]+): (\d+)$", report, re.MULTILINE)}
    return Kernel(
        name=name,
        registers=figures["VGPRs"],
        spilled=figures["Spilled VGPRs"] + figures["Spilled SGPRs"],
        scratch_bytes=figures["Scratch size"],
        shared_bytes=figures["LDS size"],
        subgroups_per_simd=figures["Subgroups per SIMD"],
        loads_in_loops=loads_in_loops(report),
    )


def faults_of(network: str, kernel: Kernel) -> list[str]:
    faults = []
    if kernel.spilled or kernel.scratch_bytes:
        faults.append("spills")
    if kernel.name.startswith(RECURRENCES) and network not in WIDE and kernel.loads_in_loops > MOST_LOADS_IN_A_STEP:
        faults.append("loads its weights at every step")
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", metavar="NETWORK", help=f"of {', '.join(NETWORKS)}; by default all")
    parser.add_argument("--family", default="navi21", help="the chip, as RADV_FORCE_FAMILY names it")
    options = parser.parse_args()
    print("network  kernel                               registers spilled scratch shared subgroups loads in loops")
    has_faults = False
    for network in options.networks or NETWORKS:
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
            shaders = save_shaders(network, Path(folder))
            ours = [shader for shader in shaders if "_kernel" in entry_point_and_bindings(shader.read_bytes())[0]]
            if not ours:
                sys.exit(f"{network}: the program compiled no kernel")
            for kernel in pool.map(lambda shader: compile_for(options.family, shader), ours):
                faults = faults_of(network, kernel)
                has_faults |= bool(faults)
                print(
                    f"{network:9}{kernel.name:37}{kernel.registers:9}{kernel.spilled:8}{kernel.scratch_bytes:8}"
                    f"{kernel.shared_bytes:7}{kernel.subgroups_per_simd:10}{kernel.loads_in_loops:15}",
                    *faults,
                    flush=True,
                )
    sys.exit(1 if has_faults else 0)


if __name__ == "__main__":
    main()
