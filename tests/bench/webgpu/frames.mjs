// Times a textured, lit and multisampled frame of 1,024 by 1,024 through WebGPU. It writes the
// picture to PICTURE, and prints the wall and CPU time of a frame in nanoseconds.
//
//     node frames.mjs SECONDS PICTURE PATH-OF-DAWN'S-index.js
//     deno run --unstable-webgpu --allow-write frames.mjs SECONDS PICTURE

import { writeFileSync } from 'node:fs';
import process from 'node:process';

import { openDevice } from '../../clients/webgpu/device.mjs';
import { TexturedCubes, finish } from '../../clients/webgpu/tools.mjs';

// Waiting for a frame polls, so several share each wait.
const FRAMES_PER_WAIT = 8;

const [seconds, picturePath, dawnPath] = process.argv.slice(2);
const device = await openDevice(dawnPath);

const first = device.createCommandEncoder();
const scene = new TexturedCubes(device, first, 1024);
scene.draw(first);
writeFileSync(picturePath, await finish(device, first, scene.picture));

const start = performance.now();
const cpuStart = process.cpuUsage();
let frames = 0;
while (performance.now() - start < 1000 * seconds) {
  for (let i = 0; i < FRAMES_PER_WAIT; ++i, ++frames) {
    const encoder = device.createCommandEncoder();
    scene.draw(encoder);
    device.queue.submit([encoder.finish()]);
  }
  await device.queue.onSubmittedWorkDone();
}

const { user, system } = process.cpuUsage(cpuStart);
console.log(1e6 * (performance.now() - start) / frames, 1e3 * (user + system) / frames);
device.destroy();
process.exit(0);
