// Opens a WebGPU device: Dawn's under Node, or wgpu's under Deno.

import process from 'node:process';

async function openDawn(path) {
  const { create, globals } = await import(path);
  Object.assign(globalThis, globals);
  return create(['backend=vulkan']);
}

// It prints the adapter's name, or exits with 3 if there is none.
export async function openDevice(dawnPath, requiredFeatures = []) {
  // It is global, because Dawn's objects must not outlive it.
  globalThis.gpu = dawnPath ? await openDawn(dawnPath) : navigator.gpu;
  const adapter = await gpu.requestAdapter();
  if (!adapter) {
    console.log('no adapter');
    process.exit(3);
  }

  console.log(adapter.info.device, adapter.info.description);
  return adapter.requestDevice({ requiredFeatures });
}
