// Runs every scene on WebGPU, and writes each result to FOLDER/NAME. It prints the adapter's name.
//
//     node client.mjs FOLDER PATH-OF-DAWN'S-index.js
//     deno run --unstable-webgpu --allow-write client.mjs FOLDER

import { writeFileSync } from 'node:fs';
import process from 'node:process';

import { openDevice } from './device.mjs';
import * as scenes from './scenes.mjs';

const [folder, dawnPath] = process.argv.slice(2);
const device = await openDevice(dawnPath, ['texture-compression-bc']);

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
