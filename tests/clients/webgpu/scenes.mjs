// Each scene gives bytes: a picture of 256 by 256 RGBA pixels, or numbers if its name says so.

import {
  Cubes, FULL_SCREEN, SIZE, TexturedCubes, cleared, clearedDepth, finish, makeBuffer, makeKernel,
  makePipeline, makeTarget, trilinear, use,
} from './tools.mjs';

const RGBA = 'rgba8unorm';
const OVER = {
  color: { srcFactor: 'src-alpha', dstFactor: 'one-minus-src-alpha' },
  alpha: { srcFactor: 'one', dstFactor: 'one-minus-src-alpha' },
};

// How often each remainder of 16 occurs among the squares of the numbers below 4,096.
export async function histogramNumbers(device) {
  const squares = Uint32Array.from({ length: 4096 }, (_, i) => i * i);
  const counts = makeBuffer(device, new Uint32Array(16), GPUBufferUsage.STORAGE);
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginComputePass();

  use(device, pass, makeKernel(device, `
    @group(0) @binding(0) var<storage> values: array<u32>;
    @group(0) @binding(1) var<storage, read_write> counts: array<atomic<u32>, 16>;
    var<workgroup> partial: array<atomic<u32>, 16>;
    @compute @workgroup_size(64)
    fn count(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) i: u32) {
      atomicAdd(&partial[values[id.x] % 16], 1u);
      workgroupBarrier();
      if (i < 16) { atomicAdd(&counts[i], atomicLoad(&partial[i])); }
    }`), { buffer: makeBuffer(device, squares, GPUBufferUsage.STORAGE) }, { buffer: counts });
  pass.dispatchWorkgroups(64);
  pass.end();
  return finish(device, encoder, counts);
}

// The samples of a scissor of 100 by 30, and then of nothing.
export async function occlusionNumbers(device) {
  const queries = device.createQuerySet({ type: 'occlusion', count: 2 });
  const counts = makeBuffer(device, new Uint32Array(4).fill(9), GPUBufferUsage.QUERY_RESOLVE);
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginRenderPass({
    colorAttachments: [],
    depthStencilAttachment: clearedDepth(makeTarget(device, 'depth32float')),
    occlusionQuerySet: queries,
  });

  use(device, pass, makePipeline(device, FULL_SCREEN, { depthStencil: Cubes.STATE.depthStencil }));
  pass.setScissorRect(7, 9, 100, 30);
  for (const query of [0, 1]) {
    pass.beginOcclusionQuery(query);
    pass.draw(3);
    pass.endOcclusionQuery();
  }
  pass.end();
  encoder.resolveQuerySet(queries, 0, 2, counts, 0);
  return finish(device, encoder, counts);
}

export async function texturedCubes(device) {
  const encoder = device.createCommandEncoder();
  const scene = new TexturedCubes(device, encoder, SIZE);

  scene.draw(encoder);
  return finish(device, encoder, scene.picture);
}

// A biased depth-only pass, two float targets, and a comparing sampler.
export async function deferredShadows(device) {
  const encoder = device.createCommandEncoder();
  const cubes = new Cubes(device);
  const [shadows, depth] = [0, 1].map(() => makeTarget(device, 'depth32float'));
  const surfaces = [0, 1].map(() => makeTarget(device, 'rgba16float'));
  const picture = makeTarget(device, 'rgba8unorm-srgb');
  const fromSun = 'fn fromSun(p: vec3f) -> vec3f { return vec3f((p.xz - p.y * vec2f(0.6, 0.45)) / 7, 0.5 - p.y / 30); }';

  let pass = encoder.beginRenderPass({ colorAttachments: [], depthStencilAttachment: clearedDepth(shadows) });
  use(device, pass, makePipeline(device, Cubes.SHADER + fromSun + `
    @vertex fn place(corner: Corner) -> @builtin(position) vec4f {
      return vec4f(fromSun(surfaceOf(corner).world), 1);
    }`, {
    buffers: Cubes.BUFFERS,
    depthStencil: { ...Cubes.STATE.depthStencil, depthBias: 20000, depthBiasSlopeScale: 2 },
  }));
  cubes.draw(pass);
  pass.end();

  pass = encoder.beginRenderPass({
    colorAttachments: surfaces.map((each) => cleared(each)),
    depthStencilAttachment: clearedDepth(depth),
  });
  use(device, pass, makePipeline(device, Cubes.PLAIN_SHADER + `
    struct Outputs { @location(0) world: vec4f, @location(1) normal: vec4f }
    @fragment fn keep(at: Surface) -> Outputs { return Outputs(vec4f(at.world, 1), vec4f(at.normal, 0)); }`,
  { ...Cubes.STATE, targets: surfaces.map(({ format }) => ({ format })) }));
  cubes.draw(pass);
  pass.end();

  pass = encoder.beginRenderPass({ colorAttachments: [cleared(picture)] });
  use(device, pass, makePipeline(device, FULL_SCREEN + fromSun + `
    @group(0) @binding(0) var worlds: texture_2d<f32>;
    @group(0) @binding(1) var normals: texture_2d<f32>;
    @group(0) @binding(2) var shadows: texture_depth_2d;
    @group(0) @binding(3) var comparing: sampler_comparison;
    @fragment fn light(@builtin(position) at: vec4f) -> @location(0) vec4f {
      let seen = fromSun(textureLoad(worlds, vec2u(at.xy), 0).xyz);
      let sun = textureSampleCompare(shadows, comparing, seen.xy * vec2f(0.5, -0.5) + 0.5, seen.z);
      return vec4f((textureLoad(normals, vec2u(at.xy), 0).xyz * 0.4 + 0.5) * (0.2 + 0.8 * sun), 1);
    }`, { targets: [{ format: picture.format }] }),
  ...surfaces.map((each) => each.createView()), shadows.createView(),
  device.createSampler({ compare: 'less', magFilter: 'linear', minFilter: 'linear' }));
  pass.draw(3);
  pass.end();
  return finish(device, encoder, picture);
}

// A kernel makes the instances and their indirect draw. They blend, outside a stencilled ring.
export async function particles(device) {
  const places = makeBuffer(device, new Float32Array(2 * 512), GPUBufferUsage.STORAGE | GPUBufferUsage.VERTEX);
  const draw = makeBuffer(device, new Uint32Array(4), GPUBufferUsage.STORAGE | GPUBufferUsage.INDIRECT);
  const picture = makeTarget(device, 'bgra8unorm');
  const encoder = device.createCommandEncoder();

  let pass = encoder.beginComputePass();
  use(device, pass, makeKernel(device, `
    @group(0) @binding(0) var<storage, read_write> places: array<vec2f>;
    @group(0) @binding(1) var<storage, read_write> draw: array<atomic<u32>, 4>;
    @compute @workgroup_size(64) fn scatter(@builtin(global_invocation_id) id: vec3u) {
      let angle = f32(id.x * 147 % 385) / 385 * 6.2832;
      places[id.x] = vec2f(cos(angle), sin(angle)) * sqrt(f32(id.x) / 512);
      atomicStore(&draw[0], 4u);
      atomicAdd(&draw[1], 1u);
    }`), { buffer: places }, { buffer: draw });
  pass.dispatchWorkgroups(8);
  pass.end();

  const stencilling = (face) => {
    const depth = { format: 'depth24plus-stencil8', depthWriteEnabled: false, depthCompare: 'always' };
    return { ...depth, stencilFront: face, stencilBack: face };
  };
  pass = encoder.beginRenderPass({
    colorAttachments: [cleared(picture)],
    depthStencilAttachment: clearedDepth(makeTarget(device, 'depth24plus-stencil8'),
      { stencilLoadOp: 'clear', stencilStoreOp: 'discard' }),
  });
  pass.setStencilReference(5);
  use(device, pass, makePipeline(device, FULL_SCREEN + `
    @fragment fn ring(@builtin(position) at: vec4f) -> @location(0) vec4f {
      if (abs(distance(at.xy, vec2f(128)) - 70) > 6) { discard; }
      return vec4f(1);
    }`, { targets: [{ format: picture.format, writeMask: GPUColorWrite.RED }], depthStencil: stencilling({ passOp: 'replace' }) }));
  pass.draw(3);

  use(device, pass, makePipeline(device, `
    struct Spot { @builtin(position) clip: vec4f, @location(0) corner: vec2f, @location(1) @interpolate(flat) n: u32 }
    @vertex fn place(@builtin(vertex_index) i: u32, @builtin(instance_index) n: u32, @location(0) centre: vec2f) -> Spot {
      let corner = vec2f(vec2u(i & 1, i >> 1)) * 2 - 1;
      return Spot(vec4f(centre + corner * 0.09, 0, 1), corner, n);
    }
    @fragment fn glow(at: Spot) -> @location(0) vec4f {
      return vec4f(fract(f32(at.n) * vec3f(0.125, 0.0234375, 0.296875)), saturate(1.2 - 1.2 * length(at.corner)));
    }`, {
    buffers: [{ arrayStride: 8, stepMode: 'instance', attributes: [{ shaderLocation: 0, offset: 0, format: 'float32x2' }] }],
    targets: [{ format: picture.format, blend: OVER }],
    primitive: { topology: 'triangle-strip' },
    depthStencil: stencilling({ compare: 'not-equal' }),
  }));
  pass.setVertexBuffer(0, places);
  pass.drawIndirect(draw, 0);
  pass.end();
  return finish(device, encoder, picture);
}

// A compressed cube map, behind a line strip and points.
export async function skyAndLines(device) {
  const sky = device.createTexture({
    size: [16, 16, 6], format: 'bc1-rgba-unorm', usage: GPUTextureUsage.TEXTURE_BINDING | GPUTextureUsage.COPY_DST,
  });
  const blocks = Uint32Array.from({ length: 2 * 16 * 6 }, (_, i) => (Math.imul(i + 1, 2654435761) & 0x7FFFFFFF) | 0x8000);
  device.queue.writeTexture({ texture: sky }, blocks, { bytesPerRow: 32, rowsPerImage: 4 }, [16, 16, 6]);

  const picture = makeTarget(device, RGBA);
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginRenderPass({ colorAttachments: [cleared(picture)] });
  use(device, pass, makePipeline(device, FULL_SCREEN + `
    @group(0) @binding(0) var sky: texture_cube<f32>;
    @group(0) @binding(1) var linear: sampler;
    @fragment fn look(@builtin(position) at: vec4f) -> @location(0) vec4f {
      return textureSample(sky, linear, vec3f(at.xy / ${SIZE / 4} - 2, 1));
    }`, { targets: [{ format: RGBA }] }), sky.createView({ dimension: 'cube' }), trilinear(device));
  pass.draw(3);

  for (const [topology, first] of [['line-strip', 0], ['point-list', 12]]) {
    use(device, pass, makePipeline(device, `
      @vertex fn step(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
        let pixel = vec2f(vec2u(i / 2 * 20 % 251, (i + 1) / 2 * 30 % 241)) + 0.5;
        return vec4f(pixel / ${SIZE / 2} - 1, 0, 1);
      }
      @fragment fn white() -> @location(0) vec4f { return vec4f(1); }`,
    { targets: [{ format: RGBA }], primitive: { topology } }));
    pass.draw(first ? 500 : 12, 1, first);
  }
  pass.end();
  return finish(device, encoder, picture);
}
