// Runs every scene on WebGPU, and writes each result to FOLDER/NAME. It prints the adapter's name.
//
//     node client.mjs FOLDER PATH-OF-DAWN'S-index.js
//     deno run --unstable-webgpu --allow-write client.mjs FOLDER

import { writeFileSync } from 'node:fs';
import process from 'node:process';

import * as scenes from './scenes.mjs';

async function openDawn(path) {
  const { create, globals } = await import(path);
  Object.assign(globalThis, globals);
  return create(['backend=vulkan']);
}

const [folder, dawnPath] = process.argv.slice(2);

// It is global, because Dawn's objects must not outlive it.
globalThis.gpu = dawnPath ? await openDawn(dawnPath) : navigator.gpu;
const adapter = await gpu.requestAdapter();
if (!adapter) {
  console.log('no adapter');
  process.exit(3);
}
console.log(adapter.info.device, adapter.info.description);

const device = await adapter.requestDevice({ requiredFeatures: ['texture-compression-bc'] });
for (const [name, scene] of Object.entries(scenes)) {
  device.pushErrorScope('validation');
  const bytes = await scene(device);
  const error = await device.popErrorScope();
  if (error) {
    throw new Error(`${name}: ${error.message}`);
  }
  writeFileSync(`${folder}/${name}`, bytes);
}

// Dawn would keep the process alive.
device.destroy();
process.exit(0);
