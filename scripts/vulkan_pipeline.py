"""Has the Vulkan driver compile one compute shader, for amd_kernels.py: vulkan_pipeline.py SHADER.spv ENTRY BINDINGS

It uses plain Vulkan, since wgpu cannot open a driver that has no card. Every binding is a storage buffer.
"""

import ctypes
import struct
import sys
from pathlib import Path

# The types of structures.
APPLICATION, INSTANCE, QUEUE, DEVICE = 0, 1, 2, 3
SHADER, STAGE, PIPELINE, PIPELINE_LAYOUT, SET_LAYOUT = 16, 18, 29, 30, 32
VERSION_1_2, STORAGE_BUFFER, COMPUTE = 1 << 22 | 2 << 12, 7, 0x20

vulkan = ctypes.CDLL("libvulkan.so.1")
kept_alive: list[object] = []


def address_of(content: bytes) -> int:
    buffer = ctypes.create_string_buffer(content)
    kept_alive.append(buffer)
    return ctypes.addressof(buffer)


def structure(kind: int, layout: str, *fields: int) -> int:
    """The address of a structure, whose `fields` follow its type and its null pointer to the next."""
    return address_of(struct.pack(f"IP{layout}", kind, 0, *fields))


def create(function: str, *arguments: int) -> int:
    """Calls a function whose last argument takes its result."""
    result = ctypes.c_void_p()
    status = getattr(vulkan, function)(*map(ctypes.c_void_p, arguments), ctypes.byref(result))
    if status != 0 or not result.value:
        sys.exit(f"{function} gave {status}")
    return result.value


def compile_shader(code: bytes, entry: str, bindings: int) -> None:
    application = structure(APPLICATION, "PIPII", 0, 0, 0, 0, VERSION_1_2)
    instance = create("vkCreateInstance", structure(INSTANCE, "IPIPIP", 0, application, 0, 0, 0, 0), 0)
    adapter = create("vkEnumeratePhysicalDevices", instance, address_of(struct.pack("I", 1)))
    queue = structure(QUEUE, "IIIP", 0, 0, 1, address_of(struct.pack("f", 1.0)))
    device = create("vkCreateDevice", adapter, structure(DEVICE, "IIPIPIPP", 0, 1, queue, 0, 0, 0, 0, 0), 0)

    module = create("vkCreateShaderModule", device, structure(SHADER, "INP", 0, len(code), address_of(code)), 0)
    buffers = b"".join(struct.pack("IIIIP", binding, STORAGE_BUFFER, 1, COMPUTE, 0) for binding in range(bindings))
    of_set = structure(SET_LAYOUT, "IIP", 0, bindings, address_of(buffers))
    sets = address_of(struct.pack("P", create("vkCreateDescriptorSetLayout", device, of_set, 0)))
    layout = create("vkCreatePipelineLayout", device, structure(PIPELINE_LAYOUT, "IIPIP", 0, 1, sets, 0, 0), 0)
    # The stage lies inside the pipeline's structure, after the flags and their padding.
    stage = (STAGE, 0, 0, COMPUTE, module, address_of(entry.encode()), 0)
    pipeline = structure(PIPELINE, "I4x" + "IPIIPPP" + "PPi", 0, *stage, layout, 0, 0)
    create("vkCreateComputePipelines", device, 0, 1, pipeline, 0)


if __name__ == "__main__":
    compile_shader(Path(sys.argv[1]).read_bytes(), sys.argv[2], int(sys.argv[3]))
